#include "firmware/wearable/button.h"

bool button_read(struct button *button, bool down, uint32_t now_ms)
{
    if (down != button->level) {
        button->level = down;
        button->changed_ms = now_ms;
    }
    if (down == button->pressed || now_ms - button->changed_ms < BUTTON_SETTLE_MS)
        return false;
    button->pressed = down;
    return down;
}
