// The foreign procedures through which wrapper.vhd makes GHDL serve one test. The build puts
// protocol.h ahead of this file. Simulated time is in femtoseconds, and runs `origin` picoseconds
// ahead of the test's. Within a picosecond, each change of the inputs has a few of its own in which
// the core settles.

#include <fstream>
#include <map>

namespace ledcosim {
namespace {

constexpr Time NEVER = ~Time{0}, PICOSECOND = 1000, SETTLING = 2;
// The positions in std_ulogic.
constexpr char LOW = 2, HIGH = 3;
constexpr int STATE_BITS = 136, OUTPUT_BITS = 27;
constexpr int CLOCKS_AT = 0, INPUTS_AT = 4, STRAPS_AT = 52, EXPECTED_AT = 72, JUDGED_AT = 104;

Request begun;
std::vector<Clock> clocks;
std::vector<Event> events;
size_t next_event;
Time until, origin = NEVER;
std::string trace_path;
uint64_t outputs;
int prelude_step;
char* state;
bool* has_inputs;

void put(int lowest, int width, uint64_t word) {
    char* at = state + STATE_BITS - 1 - lowest;
    for (int bit = 0; bit < width; bit++) *at-- = word >> bit & 1 ? HIGH : LOW;
    *has_inputs |= lowest != CLOCKS_AT;
}

// GHDL writes the whole test to descriptor 9. This keeps the window, in the test's picoseconds.
void close_trace() {
    if (trace_path.empty()) return;
    fflush(nullptr);
    std::ifstream whole("/dev/fd/9");
    std::ofstream window(trace_path);
    trace_path.clear();
    std::string line;
    while (std::getline(whole, line)) {
        window << (line == "  1 fs" ? "  1 ps" : line) << '\n';
        if (line.rfind("$enddefinitions", 0) == 0) break;
    }
    std::map<std::string, std::string> changes;
    Time time = begun.from;
    const auto write = [&] {
        window << '#' << time << '\n';
        for (const auto& change : changes) window << change.second << '\n';
        changes.clear();
    };
    while (std::getline(whole, line)) {
        if (line[0] == '#') {
            const Time simulated = std::stoull(line.substr(1)) / PICOSECOND;
            const Time next = std::max(simulated, origin) - origin;
            if (next > begun.until) break;
            if (next > time) write();
            time = std::max(time, next);
        } else if (line.size() > 1) {
            const size_t space = line.find(' ');
            changes[line.substr(space == line.npos ? 1 : space + 1)] = line;
        }
    }
    write();
}

void take_run() {
    until = take_run(events);
    next_event = 0;
}

// Each step sets the inputs or moves the clocks, as the other shims do. Gives false once it is
// over.
bool prelude() {
    const int step = prelude_step++;
    if (step == 0) {
        put(CLOCKS_AT, 4, 0);
        put(INPUTS_AT, 48, IDLE);
        put(STRAPS_AT, 20, begun.straps);
        put(EXPECTED_AT, 64, 0);
        return true;
    }
    initialising = false;
    const int edge = (step - 1) / 2;
    if (edge == PRELUDE_EDGES || !needs_prelude(begun.straps, events)) return false;
    if (step & 1) put(INPUTS_AT, 48, prelude_inputs(edge));
    else put(CLOCKS_AT, 4, edge & 1 ? 0 : 15);
    return true;
}

// With the core at rest: does the next thing that is due, and gives the time until the one after.
Time step(Time now) {
    if (origin == NEVER && prelude()) return clocks[0].whole * PICOSECOND;
    if (origin == NEVER) origin = now / PICOSECOND;
    const Time time = reply.time = now / PICOSECOND - origin;
    for (;;) {
        bool has_edge = false;
        for (size_t index = 0; index < clocks.size(); index++) {
            if (clocks[index].next != time) continue;
            put(CLOCKS_AT + index, 1, clocks[index].level ^= 1);
            clocks[index].advance();
            has_edge = true;
        }
        Time next = next_event < events.size() ? events[next_event].time : until;
        if (next == time && has_edge) return SETTLING;
        if (next == time && next_event < events.size()) {
            const uint64_t word = events[next_event++].word;
            if (word & EXPECTATION) put(EXPECTED_AT, 63, word);
            else put(INPUTS_AT, 48, word);
            return SETTLING;
        }
        if (time == 0) record(0, outputs);
        if (time == until) {
            answer(DONE);
            take_run();
            working = true;
            continue;
        }
        for (const Clock& clock : clocks) next = std::min(next, clock.next);
        return (origin + next) * PICOSECOND - now;
    }
}

// Made as GHDL loads this, which is before the core's processes could fail an assertion.
struct Start {
    Start() {
        // The build elaborates the core once with nobody to talk to.
        if (!getenv("LEDCOSIM_CLOCKS")) return;
        connect();
        receive(&begun, sizeof begun);
        trace_path = take_begin(begun);
        for (const uint64_t hertz : frequencies) clocks.emplace_back().start(hertz);
        take_run();
        initialising = true;
        atexit([] { fail(HALTED, nullptr, 0, ""); });
    }
} start;

}  // namespace
}  // namespace ledcosim

// GHDL passes the scalar `out` parameters of a procedure by address.
extern "C" void ledcosim_step(int64_t now, char* state, int64_t* delay, bool* has_inputs) {
    ledcosim::state = state;
    ledcosim::has_inputs = has_inputs;
    ledcosim::working = true;
    *has_inputs = false;
    *delay = ledcosim::step(now);
}

// An output that is neither '0' nor '1' keeps its last level.
extern "C" void ledcosim_sample(int64_t now, const char* levels) {
    using namespace ledcosim;
    uint32_t high = 0, unknown = 0;
    for (int index = 0; index < OUTPUT_BITS; index++) {
        high = high << 1 | (levels[index] == HIGH);
        unknown = unknown << 1 | (levels[index] != HIGH && levels[index] != LOW);
    }
    outputs = uint64_t{unknown} << 32 | high | (outputs & unknown);
    if (origin != NEVER) record(now / PICOSECOND - origin, outputs);
}
