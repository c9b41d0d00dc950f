/* Preloaded into a real program, this answers each byte on the inherited socket HEAP_SOCKET with
 * the bytes that the program has allocated. SQLite's are left out, since its caches fill slowly,
 * up to their limits. tests/system/heap.py is the other end. */
#include <dlfcn.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

static int peer;

static void *answer(void *unused)
{
    long long (*sqlite_bytes)(void) =
        (long long (*)(void))dlsym(RTLD_DEFAULT, "sqlite3_memory_used");
    for (char question; read(peer, &question, 1) == 1;) {
        struct mallinfo2 heap = mallinfo2();
        int64_t bytes = (int64_t)(heap.uordblks + heap.hblkhd) - sqlite_bytes();
        if (write(peer, &bytes, sizeof bytes) != sizeof bytes)
            break;
    }
    return unused;
}

__attribute__((constructor)) static void load(void)
{
    const char *number = getenv("HEAP_SOCKET");
    if (!number)
        abort();
    peer = (int)strtol(number, NULL, 10);
    unsetenv("LD_PRELOAD");
    /* Signals must stay the program's own. */
    sigset_t all, former;
    pthread_t thread;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &former);
    if (pthread_create(&thread, NULL, answer, NULL) != 0)
        abort();
    pthread_sigmask(SIG_SETMASK, &former, NULL);
}
