// The speed to approach: a TLC59116 core in a loop that makes the clock and checks nothing.
// Usage: bare CLOCKS BYTE...   It writes the bytes in one transfer at 400 kHz, then runs on.

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vtlc59116.h"

static Vtlc59116* core;

static void run(uint64_t clocks) {
    for (; clocks; --clocks) {
        core->clk_i = 1;
        core->eval();
        core->clk_i = 0;
        core->eval();
    }
}

static void drive(bool scl, bool sda) {
    core->scl_i = scl;
    core->sda_i = sda;
    run(31);
}

static void send_bit(bool sda) {
    drive(false, sda);
    drive(true, sda);
}

int main(int argc, char** argv) {
    VerilatedContext context;
    context.threads(1);
    core = new Vtlc59116{&context};
    drive(true, true);
    core->rst_ni = 1;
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
    for (int clock = 0; clock < 256; ++clock) {
        const unsigned before = core->out_no;
        run(1);
        toggled |= before ^ core->out_no;
    }
    return toggled == 0xffff ? 0 : 1;
}
