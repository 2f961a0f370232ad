/* A byte-code interpreter and an insertion sort, on data that no predictor can learn. */
static unsigned state = 1;
static unsigned next(void) {
    state ^= state << 13;
    state ^= state >> 17;
    return state ^= state << 5;
}

unsigned work(unsigned rounds) {
    unsigned sum = 0;
    int values[32];
    state = 1;
    while (rounds--) {
        for (int i = 0; i < 32; i++) {
            int value = next() & 1023, j = i;
            for (; j > 0 && values[j - 1] > value; j--) values[j] = values[j - 1];
            values[j] = value;
        }
        for (int i = 0; i < 32; i++) {
            switch (values[i] & 7) {
                case 0: sum += values[i]; break;
                case 1: sum ^= sum >> 3; break;
                case 2: sum -= i; break;
                case 3: sum = sum * 5 + 1; break;
                case 4: if (sum & 1) sum += 7; break;
                case 5: sum = sum << 1 | sum >> 31; break;
                default: sum++;
            }
        }
    }
    return sum;
}
