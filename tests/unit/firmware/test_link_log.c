#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>

#include "firmware/link/event_log.h"
#include "tests/unit/support/test.h"

enum {
    SIZE = EVENT_LOG_SIZE_MIN,
    ID = 1,
    FRESH_ID = 2,
    FIRST = 110,
    KEPT = 5
};

static void add(struct event_log *log)
{
    uint32_t number = log->state.end.number;
    event_log_add(log, RANK_BEAT, (uint8_t)(number % 7), (number + 1) * UINT64_C(200), NULL, 0);
}

/* Leaves the end of the log just short of the end of the ring. */
static void fill(uint8_t *memory)
{
    struct event_log log;
    event_log_open(&log, memory, SIZE, ID);
    while (log.state.end.number < FIRST || log.state.end.offset + 3 < log.ring_size) {
        add(&log);
        if (log.state.end.number > KEPT)
            event_log_release(&log, log.state.end.number - KEPT);
    }
}

/* The number after the last event that a restart would find, or 0 for a new log. */
static uint32_t recovered(const uint8_t *memory)
{
    uint8_t copy[SIZE], bytes[SIZE];
    struct event_log log;
    memcpy(copy, memory, SIZE);
    event_log_open(&log, copy, SIZE, FRESH_ID);
    struct field_writer writer = {.bytes = bytes, .size = sizeof bytes};
    struct event_place place = log.state.oldest;
    event_log_read(&log, &place, &writer);
    struct field_reader reader = {.bytes = bytes, .left = writer.length};
    for (uint32_t number = log.state.oldest.number; number < log.state.end.number; number++) {
        assert_int_equal(field_byte(&reader), number % 7);
        assert_int_equal(field_number(&reader, UINT64_MAX), 200);
    }
    assert_int_equal(log.state.id, log.state.end.number ? ID : FRESH_ID);
    return log.state.end.number;
}

/* A child works on shared memory one instruction at a time. */
TEST(a_restart_at_any_instruction_finds_the_log)
{
    uint8_t *memory = mmap(NULL, SIZE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    uint8_t seen[SIZE] = {0};
    assert_true(memory != MAP_FAILED);
    fill(memory);
    /* As a restart in the middle of the second copy leaves it. */
    memory[sizeof(struct event_log_state) + 20] ^= 1;
    uint32_t first = recovered(memory), last = first;
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        struct event_log log;
        if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) != 0 || raise(SIGSTOP) != 0)
            _exit(1);
        event_log_open(&log, memory, SIZE, FRESH_ID);
        add(&log);
        event_log_release(&log, first);
        _exit(0);
    }
    int status = 0, changes = 0;
    while (waitpid(child, &status, 0) == child && WIFSTOPPED(status)) {
        if (memcmp(seen, memory, SIZE) != 0) {
            memcpy(seen, memory, SIZE);
            assert_in_range(recovered(seen), last, last + 1);
            last = recovered(seen);
            changes++;
        }
        if (ptrace(PTRACE_SINGLESTEP, child, NULL, NULL) != 0)
            kill(child, SIGKILL);
    }
    munmap(memory, SIZE);
    if (status != 0) {
        print_message("this machine cannot step through a process\n");
        skip();
    }
    assert_true(last == first + 1 && changes > 30);
}

TEST(a_damaged_log_is_whole_or_new)
{
    uint8_t memory[SIZE] = {0};
    fill(memory);
    uint32_t end = recovered(memory);
    int fresh = 0;
    for (size_t i = 0; i < SIZE; i++) {
        memory[i] ^= 0x10;
        assert_true(recovered(memory) == end || recovered(memory) == 0);
        fresh += recovered(memory) == 0;
        memory[i] ^= 0x10;
    }
    assert_int_equal(fresh, KEPT * 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_restart_at_any_instruction_finds_the_log),
        cmocka_unit_test(a_damaged_log_is_whole_or_new),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
