// A VPI module that makes Icarus Verilog's `vvp` serve one test. The build puts protocol.h ahead of
// this file. Simulated time runs `origin` ahead of the test's, which leaves room for the prelude.

#include <vpi_user.h>

#include <fstream>
#include <sstream>

namespace ledcosim {
namespace {

constexpr Time NEVER = ~Time{0};

vpiHandle clock_pins, inputs, expected, judged, outputs;
Request begun;
std::vector<Clock> clocks;
std::vector<Event> events;
size_t next_event;
Time until, origin = NEVER, half_period;
uint64_t units_per_ps = 1;  // more than 1 when a source asks for femtoseconds
std::string trace_path;
bool powered, is_tracing, is_sample_due;
int prelude_edge;

vpiHandle find(const std::string& name) {
    const vpiHandle found = vpi_handle_by_name(("ledcosim." + name).c_str(), nullptr);
    if (!found) _exit(126);
    return found;
}

void put(vpiHandle signal, uint64_t word) {
    s_vpi_vecval halves[2] = {{PLI_INT32(word), 0}, {PLI_INT32(word >> 32), 0}};
    s_vpi_value value = {vpiVectorVal, {}};
    value.value.vector = halves;
    vpi_put_value(signal, &value, nullptr, vpiNoDelay);
}

Time now() {
    s_vpi_time time = {vpiSimTime};
    vpi_get_time(nullptr, &time);
    return (uint64_t{time.high} << 32 | time.low) / units_per_ps;
}

void call_back(int reason, void (*routine)(), Time delay = 0, vpiHandle signal = nullptr) {
    const uint64_t units = delay * units_per_ps;
    s_vpi_time time = {vpiSimTime, PLI_UINT32(units >> 32), PLI_UINT32(units)};
    s_vpi_value value = {vpiSuppressVal};
    const auto call = [](p_cb_data data) {
        reinterpret_cast<void (*)()>(data->user_data)();
        return 0;
    };
    s_cb_data data = {reason, call, signal, &time, &value, 0, reinterpret_cast<char*>(routine)};
    vpi_register_cb(&data);
}

// Runs `routine` once everything at this instant has settled.
void when_settled(void (*routine)()) { call_back(cbReadWriteSynch, routine); }

// An output that is x keeps its last level.
void sample() {
    is_sample_due = false;
    s_vpi_value value = {vpiVectorVal};
    vpi_get_value(outputs, &value);
    const uint32_t unknown = value.value.vector->bval;
    const uint32_t before = ~last_outputs ? last_outputs : 0;
    const uint32_t levels = (value.value.vector->aval & ~unknown) | (before & unknown);
    record(reply.time = now() - origin, uint64_t{unknown} << 32 | levels);
}

void on_change() {
    if (is_sample_due || now() < origin) return;
    is_sample_due = true;
    call_back(cbReadOnlySynch, sample);
}

// Gives the power-up state to each bit of a variable that is still x.
void fill(vpiHandle variable, const std::string& name) {
    s_vpi_value value = {vpiVectorVal};
    vpi_get_value(variable, &value);
    const int count = (vpi_get(vpiSize, variable) + 31) / 32;
    std::vector<s_vpi_vecval> words(value.value.vector, value.value.vector + count);
    bool has_unknown = false;
    for (s_vpi_vecval& word : words) {
        const uint32_t unknown = word.aval & word.bval;
        word.aval = (word.aval & ~unknown) | (power_up.of_variable(name) & unknown);
        word.bval &= ~unknown;
        has_unknown |= unknown != 0;
    }
    value.value.vector = words.data();
    if (has_unknown) vpi_put_value(variable, &value, nullptr, vpiNoDelay);
}

template <class Visit>
void each(int type, vpiHandle owner, Visit visit) {
    const vpiHandle list = vpi_iterate(type, owner);
    while (const vpiHandle item = list ? vpi_scan(list) : nullptr) visit(item);
}

void fill_scope(vpiHandle scope, std::string module) {
    if (vpi_get(vpiAutomatic, scope)) return;
    if (vpi_get(vpiType, scope) == vpiModule) module = vpi_get_str(vpiDefName, scope);
    const auto name = [&](vpiHandle item) { return module + "." + vpi_get_str(vpiName, item); };
    each(vpiReg, scope, [&](vpiHandle variable) { fill(variable, name(variable)); });
    each(vpiIntegerVar, scope, [&](vpiHandle variable) { fill(variable, name(variable)); });
    each(vpiMemory, scope, [&](vpiHandle memory) {
        const std::string whole = name(memory);
        each(vpiMemoryWord, memory, [&](vpiHandle word) {
            if (vpi_get(vpiType, word) == vpiMemoryWord) fill(word, whole);
        });
    });
    each(vpiInternalScope, scope, [&](vpiHandle inner) { fill_scope(inner, module); });
}

// Ends the waveform, and takes the prelude out of its times.
void close_trace() {
    if (trace_path.empty()) return;
    fflush(nullptr);
    std::ostringstream text;
    std::ifstream file(trace_path);
    for (std::string line; std::getline(file, line);) {
        const bool is_time = line[0] == '#' && line.find_first_not_of("0123456789", 1) == line.npos;
        if (is_time) text << '#' << std::stoull(line.substr(1)) - origin * units_per_ps << '\n';
        else text << line << '\n';
    }
    std::ofstream(trace_path) << text.str();
    trace_path.clear();
}

void take_run() {
    until = take_run(events);
    next_event = 0;
    working = true;
}

void step();

void clock_edges() {
    reply.time = now() - origin;
    uint64_t levels = 0;
    for (size_t index = 0; index < clocks.size(); index++) {
        Clock& clock = clocks[index];
        if (clock.next == reply.time) {
            clock.level ^= 1;
            clock.advance();
        }
        levels |= clock.level << index;
    }
    put(clock_pins, levels);
    when_settled(step);
}

// With the core at rest: applies the next input of this instant, or else moves on.
void step() {
    const Time time = reply.time;
    if (!trace_path.empty() && is_tracing != (begun.from <= time && time <= begun.until)) {
        put(find("is_tracing"), is_tracing = !is_tracing);
    }
    if (next_event < events.size() && events[next_event].time == time) {
        const uint64_t word = events[next_event++].word;
        if (word & EXPECTATION) {
            put(expected, uint32_t(word));
            put(judged, word >> 32 & 0x7fffffff);
        } else {
            put(inputs, word);
            powered = word & POWER_GOOD;
        }
        return when_settled(step);
    }
    if (time == 0 || time == until) sample();
    if (time == until) {
        answer(DONE);
        take_run();
        return when_settled(step);
    }
    Time next = next_event < events.size() ? events[next_event].time : until;
    for (const Clock& clock : clocks) next = std::min(next, clock.next);
    if (!trace_path.empty() && time < begun.from) next = std::min(next, begun.from);
    call_back(cbAfterDelay, clock_edges, next - time);
}

void prelude_input();

void prelude() {
    if (prelude_edge == PRELUDE_EDGES || !needs_prelude(begun.straps, events)) {
        origin = now();
        powered = !sets_inputs_at_once(events);
        return when_settled(step);
    }
    put(inputs, prelude_inputs(prelude_edge));
    call_back(cbAfterDelay, prelude_input, half_period);
}

void prelude_input() {
    put(clock_pins, prelude_edge++ & 1 ? 0 : 15);
    call_back(cbAfterDelay, prelude, half_period);
}

// Only now are the combinational blocks waiting, so that they follow the state that is put in.
void after_initial_blocks() {
    initialising = false;
    // Any sooner, and Icarus does not pass the value on.
    put(find("straps"), begun.straps);
    fill_scope(find("pins.core"), "");
    call_back(cbAfterDelay, prelude, half_period);
}

void start() {
    connect();
    receive(&begun, sizeof begun);
    trace_path = take_begin(begun);
    for (int power = vpi_get(vpiTimePrecision, nullptr); power < -12; power++) units_per_ps *= 10;
    for (const uint64_t hertz : frequencies) clocks.emplace_back().start(hertz);
    half_period = clocks[0].whole;
    clock_pins = find("clocks");
    inputs = find("inputs");
    outputs = find("outputs");
    if (!trace_path.empty()) {
        expected = find("expected");
        judged = find("judged");
        s_vpi_value path = {vpiStringVal, {&trace_path[0]}};
        vpi_put_value(find("trace_path"), &path, nullptr, vpiNoDelay);
    }
    take_run();
    initialising = true;
    call_back(cbValueChange, on_change, 0, outputs);
    call_back(cbEndOfSimulation, [] {
        initialising = now() == 0;
        fail(ENDED, nullptr, 0, "");
    });
    when_settled(after_initial_blocks);
}

// Follows each `$error`. Until the power-on reset is over, what an assertion says means nothing.
PLI_INT32 stop_on_error(PLI_BYTE8*) {
    const vpiHandle call = vpi_handle(vpiSysTfCall, nullptr);
    if (!powered && !initialising) return 0;
    fail(STOPPED, vpi_get_str(vpiFile, call), vpi_get(vpiLineNo, call), "");
}

void register_tasks() {
    s_vpi_systf_data stop = {vpiSysTask, 0, "$ledcosim_stop", stop_on_error};
    s_vpi_systf_data skip = {vpiSysTask, 0, "$ledcosim_skip", [](PLI_BYTE8*) { return 0; }};
    vpi_register_systf(&stop);
    vpi_register_systf(&skip);
    call_back(cbStartOfSimulation, start);
}

}  // namespace
}  // namespace ledcosim

void (*vlog_startup_routines[])() = {ledcosim::register_tasks, nullptr};
