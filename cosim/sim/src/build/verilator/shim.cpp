// The process around one verilated core: it makes the clocks, applies inputs and reports changes of
// the outputs. The build puts protocol.h and the core's C++ ahead of this file, in one translation
// unit, and defines LEDCOSIM_CLOCKS, LEDCOSIM_DIRECT_EVAL and LEDCOSIM_SAVABLE.

// Only a build that gathers a profile is linked with these.
extern "C" __attribute__((weak)) void __gcov_dump();
extern "C" __attribute__((weak)) void __gcov_reset();

namespace ledcosim {
namespace {

Clock clocks[LEDCOSIM_CLOCKS];
VerilatedContext* context;
Vcore* core;
uint64_t units_per_ps;  // more than 1 when a source asks for femtoseconds
uint64_t straps;
bool started, powered;

#if VM_TRACE
VerilatedVcdC* trace;
std::string trace_path;
Time trace_from, trace_until;
bool is_trace_paused;

// Writes the state that held from the last evaluation up to `next`. A VCD has one state for each
// time, so this waits until time moves on.
void dump_before(Time next) {
    const Time time = std::max(reply.time, trace_from);
    if (!trace || is_trace_paused || time >= next || time > trace_until) return;
    if (!trace->isOpen()) trace->open(trace_path.c_str());
    trace->dump(time * units_per_ps);
}

void close_trace() {
    dump_before(reply.time + 1);
    if (trace) trace->close();
}
#else
void dump_before(Time) {}
void close_trace() {}
#endif

inline void move_to(Time time) {
    dump_before(time);
    reply.time = time;
    context->time(time * units_per_ps);
    std::atomic_signal_fence(std::memory_order_seq_cst);  // the signal handlers read `reply`
}

void evaluate() {
    core->eval();
    record(reply.time, core->outputs);
}

#if LEDCOSIM_CLOCKS == 1 && LEDCOSIM_DIRECT_EVAL
// eval() only adds start-up and a message queue between threads, which cost a single-threaded core
// much of its time.
__attribute__((flatten, noinline)) void run_clocks(Time until) {
    Vcore___024root* const root = core->rootp;
    Clock clock = clocks[0];
    for (; clock.next <= until; clock.advance()) {
        move_to(clock.next);
        root->clock0 = clock.level ^= 1;
        Vcore___024root___eval(root);
        record(clock.next, root->outputs);
    }
    clocks[0] = clock;
}
#else
void run_clocks(Time until) {
    CData* const pins[] = {&core->clock0, &core->clock1, &core->clock2, &core->clock3};
    for (;;) {
        Time next = clocks[0].next;
        for (const Clock& clock : clocks) next = std::min(next, clock.next);
        if (next > until) return;
        move_to(next);
        for (int index = 0; index < LEDCOSIM_CLOCKS; index++) {
            if (clocks[index].next != next) continue;
            *pins[index] = clocks[index].level ^= 1;
            clocks[index].advance();
        }
        evaluate();
    }
}
#endif

void set_inputs(uint64_t word) {
    core->controller_scl = word & 1;
    core->controller_sda = word >> 1 & 1;
    core->reset_n = word >> 2 & 1;
    core->power_good = word >> 3 & 1;
    core->overtemp = word >> 4 & 1;
    core->channel_overtemp = word >> 16 & 0xffff;
    core->open_load = word >> 32 & 0xffff;
}

// Until its power-on reset is over a core's state is arbitrary, and so is what its assertions say.
void set_powered(bool now) {
    if (powered != now) context->assertOn(powered = now);
}

void begin() {
#if VM_TRACE
    delete trace;
    trace = nullptr;
#endif
    delete core;
    Unknown::forget_all();
    delete context;
    context = new VerilatedContext;
    Verilated::threadContextp(context);
    context->threads(1);
    context->randSeed(1);  // a test must not depend on the tests before it
    powered = false;
    context->traceEverOn(VM_TRACE);
    core = new Vcore(context);
    units_per_ps = 1;
    for (int power = context->timeprecision(); power < -12; power++) units_per_ps *= 10;
    core->strap_high = straps & 15;
    core->strap_scl = straps >> 4 & 15;
    core->strap_sda = straps >> 8 & 15;
    core->address = straps >> 12 & 127;
    core->clock0 = core->clock1 = core->clock2 = core->clock3 = 0;
    for (int index = 0; index < LEDCOSIM_CLOCKS; index++) clocks[index].start(frequencies[index]);
    started = false;
}

void start(const std::vector<Event>& events) {
    started = true;
    set_inputs(IDLE);
    initialising = true;
    context->assertOn(true);
    core->eval();
    if (!sets_inputs_at_once(events)) {
        set_powered(true);
        record(0, core->outputs);
    }
    for (int edge = 0; edge < PRELUDE_EDGES && needs_prelude(straps, events); edge++) {
        set_inputs(prelude_inputs(edge));
        core->eval();
        core->clock0 = core->clock1 = core->clock2 = core->clock3 = ~edge & 1;
        core->eval();
    }
}

void after_initial_blocks() {
    initialising = false;
    context->assertOn(false);
    Unknown::stir();
}

void run(const std::vector<Event>& events, Time until) {
    if (!started) start(events);
    for (const Event& event : events) {
        run_clocks(event.time);
        move_to(event.time);
        if (event.word & EXPECTATION) {
#if VM_TRACE
            core->expected = static_cast<uint32_t>(event.word);
            core->judged = event.word >> 32 & 0x7fffffff;
#endif
        } else {
            Unknown::stir();
            set_inputs(event.word);
            set_powered(core->power_good);
        }
        evaluate();
    }
    run_clocks(until);
}

#if LEDCOSIM_SAVABLE
// All that a test carries from one RUN to the next.
template <class Copy>
void each_part_of_state(Copy copy) {
    copy(*core);
    copy(context);
    copy(clocks);
    copy(straps);
    copy(started);
    copy(powered);
    copy(reply.time);
    copy(last_outputs);
    copy(Unknown::masks);
    copy(Unknown::ones);
    copy(power_up.word);
    copy(power_up.others);
    copy(power_up.draws);
}

// Empty if the core cannot be saved.
std::string save() {
    saver.bytes.clear();
    saver.is_whole = true;
    each_part_of_state([](auto& part) { saver << part; });
    saver.flush();
    return saver.is_whole ? saver.bytes : "";
}

void restore(std::string state) {
    begin();
    restorer.open(std::move(state));
    each_part_of_state([](auto& part) { restorer >> part; });
}
#else
std::string save() { return ""; }
void restore(std::string) {}
#endif

void serve(const Request& request) {
    switch (request.kind) {
    case BEGIN: {
        const std::string path = take_begin(request);
        straps = request.straps;
        begin();
#if VM_TRACE
        trace_path = path;
        trace_from = request.from;
        trace_until = request.until;
        if (!path.empty()) core->trace(trace = new VerilatedVcdC, 99);
#endif
        return;
    }
    case RUN: {
        static std::vector<Event> events;
        receive_events(events, request.size);
#if VM_TRACE
        is_trace_paused = request.is_trace_paused;
#endif
        working = true;
        run(events, request.until);
        // The process is killed when it is no longer needed, so the profile cannot wait for its exit.
        if (__gcov_dump) __gcov_dump(), __gcov_reset();
        return answer(DONE);
    }
    case FINISH: {
        const std::string path = receive_text(request.size);
        close_trace();
#if VM_COVERAGE
        context->coveragep()->write(path.c_str());
#endif
        return answer(DONE);
    }
    case SAVE: {
        const std::string state = save();
        const uint64_t size = state.size();
        answer(DONE);
        send(&size, sizeof size);
        return send(state.data(), size);
    }
    case RESTORE:
        restore(receive_text(request.size));
        return answer(DONE);
    }
}

}  // namespace
}  // namespace ledcosim

void vl_finish(const char* file, int line, const char*) { ledcosim::fail(ledcosim::FINISHED, file, line, ""); }
void vl_stop(const char* file, int line, const char*) { ledcosim::fail(ledcosim::STOPPED, file, line, ""); }
void vl_fatal(const char* file, int line, const char*, const char* text) {
    ledcosim::fail(strstr(text, "converge") ? ledcosim::OSCILLATES : ledcosim::FATAL, file, line, text);
}
void vl_warn(const char* file, int line, const char*, const char* text) {
    // Carrying on with an empty memory would blame the design for a missing file.
    if (strstr(text, "$readmem file not found")) ledcosim::fail(ledcosim::NO_FILE, nullptr, 0, file);
    printf("%%Warning: %s:%d: %s\n", file ? file : "", line, text);
}

int main() {
    ledcosim::connect();
    for (;;) {
        ledcosim::Request request;
        ledcosim::receive(&request, sizeof request);
        ledcosim::serve(request);
    }
}
