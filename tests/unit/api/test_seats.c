#include <arpa/inet.h>
#include <poll.h>
#include <unistd.h>

#include "api/seats.h"
#include "tests/unit/support/test.h"

#define GUESTS_MAX (SEATS_MAX + 200)

struct room {
    struct seats *seats;
    int count;
    int sockets[GUESTS_MAX];
    struct seat *taken[GUESTS_MAX];
};

static int arrive(struct room *room, int address, int64_t now_us)
{
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_DGRAM, 0, ends), 0);
    close(ends[1]);
    room->sockets[room->count] = ends[0];
    room->taken[room->count] =
        seats_take(room->seats, ends[0], (struct peer){{(uint8_t)address}}, now_us);
    return room->count++;
}

static bool is_dismissed(const struct room *room, int guest)
{
    struct pollfd end = {.fd = room->sockets[guest], .events = POLLRDHUP};
    return poll(&end, 1, 0) > 0;
}

static void clear(struct room *room)
{
    for (int i = 0; i < room->count; i++) {
        seat_leave(room->taken[i]);
        close(room->sockets[i]);
    }
    seats_free(room->seats);
}

TEST(a_greedy_client_loses_only_its_own_seats)
{
    struct room room = {.seats = seats_new()};
    uint64_t seed = 3;
    bool modest[GUESTS_MAX];
    for (int i = 0; i < GUESTS_MAX; i++) {
        modest[i] = i % 8 == 0;
        arrive(&room, modest[i] ? 1 + i % 3 : 0, i);
        seat_enter(room.taken[i], (enum seat_state)random_between(&seed, 0, SEAT_READING), i);
    }
    int seated = 0;
    for (int i = 0; i < GUESTS_MAX; i++) {
        assert_false(modest[i] && is_dismissed(&room, i));
        seated += !is_dismissed(&room, i);
    }
    assert_int_equal(seated, SEATS_MAX);
    clear(&room);
}

TEST(at_one_address_the_stalest_goes_and_one_being_served_stays)
{
    struct room room = {.seats = seats_new()};
    for (int i = 0; i < SEATS_MAX; i++)
        arrive(&room, 0, i);
    seat_enter(room.taken[0], SEAT_WORKING, 0);
    seat_enter(room.taken[1], SEAT_READING, SEATS_MAX);
    seat_enter(room.taken[2], SEAT_READING, 2);
    arrive(&room, 0, SEATS_MAX + 1);
    arrive(&room, 0, SEATS_MAX + 2);
    for (int i = 0; i < room.count; i++)
        assert_int_equal(is_dismissed(&room, i), i == 2 || i == 3);
    clear(&room);
}

TEST(a_request_has_a_deadline_and_an_answer_has_none)
{
    struct room room = {.seats = seats_new()};
    int silent = arrive(&room, 0, 0), idle = arrive(&room, 0, 0), served = arrive(&room, 0, 0);
    seat_enter(room.taken[idle], SEAT_ASKING, US_PER_S);
    seat_enter(room.taken[served], SEAT_WORKING, US_PER_S);
    int64_t went_us[3] = {0};
    for (int64_t now_us = 1, next_us; now_us < 10 * SEAT_IDLE_US; now_us = next_us) {
        next_us = seats_sweep(room.seats, now_us);
        for (int i = 0; i < room.count; i++)
            if (!went_us[i] && is_dismissed(&room, i))
                went_us[i] = now_us;
    }
    assert_int_equal(went_us[silent], SEAT_FIRST_REQUEST_US);
    assert_int_equal(went_us[idle], US_PER_S + SEAT_IDLE_US);
    assert_int_equal(went_us[served], 0);
    clear(&room);
}

static struct peer peer_at(const char *text)
{
    struct sockaddr_in v4 = {.sin_family = AF_INET};
    struct sockaddr_in6 v6 = {.sin6_family = AF_INET6};
    if (inet_pton(AF_INET, text, &v4.sin_addr) == 1)
        return peer_of((struct sockaddr *)&v4);
    assert_int_equal(inet_pton(AF_INET6, text, &v6.sin6_addr), 1);
    return peer_of((struct sockaddr *)&v6);
}

TEST(a_client_is_an_ipv4_address_or_an_ipv6_network)
{
    assert_true(peer_equal(peer_at("192.0.2.1"), peer_at("::ffff:192.0.2.1")));
    assert_false(peer_equal(peer_at("::ffff:192.0.2.1"), peer_at("::ffff:192.0.2.2")));
    assert_true(peer_equal(peer_at("2001:db8:0:1::1"), peer_at("2001:db8:0:1:ff::2")));
    assert_false(peer_equal(peer_at("2001:db8:0:1::1"), peer_at("2001:db8:0:2::1")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_greedy_client_loses_only_its_own_seats),
        cmocka_unit_test(at_one_address_the_stalest_goes_and_one_being_served_stays),
        cmocka_unit_test(a_request_has_a_deadline_and_an_answer_has_none),
        cmocka_unit_test(a_client_is_an_ipv4_address_or_an_ipv6_network),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
