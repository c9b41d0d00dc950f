// Stands in for the Arduino API. Reads a count or "!" for each sample, and writes what the sketch
// prints; on stderr, the microsecond at which each line was begun.
#include <climits>
#include <cstdlib>
#include <iostream>
#include <string>

enum {
    INPUT = 0,
    LOW = 0,
    HIGH = 1,
    A0 = 14,
    LEAD_OFF_PIN = 11
};

static unsigned long elapsed_us;
static std::string sample;

// It wraps after a second.
static unsigned long micros()
{
    return (elapsed_us += 4) + ULONG_MAX - 1000000;
}
static void pinMode(int, int)
{
}
static int digitalRead(int pin)
{
    return pin == LEAD_OFF_PIN && sample == "!" ? HIGH : LOW;
}
static int analogRead(int pin)
{
    return pin == A0 ? std::stoi(sample) : 0;
}

static struct {
    void begin(unsigned long)
    {
    }
    template <typename Value> void println(Value value)
    {
        std::cout << value << "\r\n";
        std::cerr << elapsed_us << '\n';
        elapsed_us += 100 + std::rand() % 900;
        std::cin >> sample;
    }
} Serial;

#include "deploy/arduino/ecg/ecg.ino"

int main()
{
    std::cin >> sample;
    for (setup(); std::cin;)
        loop();
}
