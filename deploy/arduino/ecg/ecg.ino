/* One lead from an AD8232 board, for Pacegate's `text` driver (docs/shirt.md). */

const int SIGNAL_PIN = A0;
const int LEAD_OFF_PLUS_PIN = 10;
const int LEAD_OFF_MINUS_PIN = 11;
const unsigned long BAUD = 115200;
const unsigned long RATE_HZ = 250;
const unsigned long US_PER_S = 1000000;

unsigned long sample_us; /* when the last sample was due */
unsigned long owed;      /* of a microsecond, in parts of RATE_HZ */

void setup()
{
    pinMode(LEAD_OFF_PLUS_PIN, INPUT);
    pinMode(LEAD_OFF_MINUS_PIN, INPUT);
    Serial.begin(BAUD);
    sample_us = micros();
}

void loop()
{
    /* Counted from when the last was due, not from when it was taken, so that the time spent
     * converting and printing does not slow the rate. The subtraction survives micros() wrapping. */
    unsigned long period_us = (US_PER_S + owed) / RATE_HZ;
    if (micros() - sample_us < period_us)
        return;
    sample_us += period_us;
    owed = (US_PER_S + owed) % RATE_HZ;

    if (digitalRead(LEAD_OFF_PLUS_PIN) == HIGH || digitalRead(LEAD_OFF_MINUS_PIN) == HIGH)
        Serial.println('!');
    else
        Serial.println(analogRead(SIGNAL_PIN));
}
