/* Recursion, and calls through pointers. */
#define CALLED __attribute__((noinline))

CALLED static unsigned fibonacci(unsigned n) {
    return n < 2 ? n : fibonacci(n - 1) + (fibonacci(n - 2) ^ 1);
}
CALLED static unsigned twice(unsigned x) { return 2 * x + 1; }
CALLED static unsigned folded(unsigned x) { return x ^ x >> 7; }
static unsigned (*volatile steps[2])(unsigned) = {twice, folded};

unsigned work(unsigned rounds) {
    unsigned sum = 0;
    while (rounds--) {
        sum += fibonacci(15 + (rounds & 3));
        for (int i = 0; i < 1000; i++) sum = steps[i & 1](sum + i);
    }
    return sum;
}
