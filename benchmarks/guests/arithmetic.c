/* A CRC, a matrix product and some division. */
#define N 24
static int a[N][N], b[N][N];

unsigned work(unsigned rounds) {
    unsigned crc = ~0u;
    while (rounds--) {
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++) {
                for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (0xEDB88320 & -(crc & 1));
                a[i][j] = crc % (i + j + 3);
                b[j][i] = crc >> 20;
            }
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++) {
                int dot = 0;
                for (int k = 0; k < N; k++) dot += a[i][k] * b[k][j];
                crc ^= dot << (j & 7);
            }
    }
    return crc;
}
