/* The entry point for QEMU, whose clock includes start-up. ROUNDS is the argument of work(). */
unsigned work(unsigned rounds);

void _start(void) {
    register unsigned result asm("a0") = work(ROUNDS);
    register unsigned call asm("a7") = 93;
    asm volatile("ecall" : : "r"(result), "r"(call));
}
