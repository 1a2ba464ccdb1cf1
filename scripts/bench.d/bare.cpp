// The speed to approach: a TLC59116 core in a loop that makes the clock and checks nothing.
// Usage: bare CLOCKS BYTE...   It writes the bytes in one transfer at 400 kHz, then runs on.

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vcore.h"

static Vcore* core;

#ifdef PIXEL16
#define CLOCK clk
#define OUTPUTS led
constexpr int HALF_BIT = 125, START_UP = 33000;

static void set_reset(bool is_reset) { core->rst = is_reset; }

static void set_bus(bool scl, bool sda) {
    core->scl = scl;
    core->sda = sda;
}
#else
#define CLOCK clk_i
#define OUTPUTS out_no
constexpr int HALF_BIT = 31, START_UP = 0;

static void set_reset(bool is_reset) { core->rst_ni = !is_reset; }

static void set_bus(bool scl, bool sda) {
    core->scl_i = scl;
    core->sda_i = sda;
}
#endif

static void run(uint64_t clocks) {
    for (; clocks; --clocks) {
        core->CLOCK = 1;
        core->eval();
        core->CLOCK = 0;
        core->eval();
    }
}

static void drive(bool scl, bool sda) {
    set_bus(scl, sda);
    run(HALF_BIT);
}

static void send_bit(bool sda) {
    drive(false, sda);
    drive(true, sda);
}

int main(int argc, char** argv) {
    VerilatedContext context;
    context.threads(1);
    core = new Vcore{&context};
    set_reset(true);
    drive(true, true);
    set_reset(false);
    run(START_UP);
    drive(true, true);
    drive(true, false);
    for (int byte = 2; byte < argc; ++byte) {
        for (int bit = 7; bit >= 0; --bit) send_bit(atoi(argv[byte]) >> bit & 1);
        send_bit(false);
    }
    send_bit(false);
    drive(true, true);
    run(strtoull(argv[1], nullptr, 10));

    // Afterwards, and only to show that every channel was active.
    unsigned toggled = 0;
    for (int clock = 0; clock < 1024; ++clock) {
        const unsigned before = core->OUTPUTS;
        run(1);
        toggled |= before ^ core->OUTPUTS;
    }
    return toggled == 0xffff ? 0 : 1;
}
