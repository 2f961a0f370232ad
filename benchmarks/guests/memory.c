/* A sieve, and a walk that reads and writes all over 4 MB. */
#define WORDS (1 << 20)
static unsigned table[WORDS];
static unsigned char composite[WORDS];

unsigned work(unsigned rounds) {
    unsigned sum = 0;
    for (unsigned i = 0; i < WORDS; i++) table[i] = i * 2654435761u;
    while (rounds--) {
        for (unsigned i = 0; i < WORDS; i++) composite[i] = table[i] == 1;
        for (unsigned i = 2; i < WORDS; i++)
            if (!composite[i])
                for (unsigned j = 2 * i; j < WORDS; j += i) composite[j] = 1;
        for (unsigned i = 0; i < WORDS; i++) {
            unsigned at = table[i] >> 12;
            sum += table[at] += composite[at];
        }
    }
    return sum;
}
