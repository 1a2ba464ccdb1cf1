// What the shims of all simulators share: the protocol with simulator/protocol.rs, the clocks, the
// power-up state and the watchdog.

#include <fcntl.h>
#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <string>
#include <vector>

namespace ledcosim {
namespace {

using Time = uint64_t;  // picoseconds

// BEGIN has no reply. The reply to SAVE is followed by a size and as many bytes, which RESTORE takes.
enum Kind : uint64_t { BEGIN, RUN, FINISH, SAVE, RESTORE };
struct Request {
    uint64_t kind;
    uint64_t size;     // of the bytes that follow, which for a RUN are events
    Time from, until;  // of a RUN, or of the waveform that a BEGIN asks for
    union {
        uint64_t straps;           // of a BEGIN
        uint64_t is_trace_paused;  // of a RUN
    };
    uint64_t power_up;
};

// A reply is `reply` up to its last change. After a failure's comes its text, and then the process
// ends. A change has the outputs in its low half, and a mask of those that are x in its high half.
enum Status : uint64_t {
    MORE,  // another reply follows
    DONE,
    FINISHED,    // $finish
    STOPPED,     // a failed assertion, $error, $fatal or $stop
    ENDED,       // Icarus ended the simulation, and does not say why
    HALTED,      // GHDL did
    REFUSED,     // any of those four in an `initial` block
    OSCILLATES,  // the logic never settles
    FATAL,       // another error of Verilator's runtime
    CRASHED,     // a signal
    SPINS,       // an evaluation computes for too long
    BLOCKS,      // or waits for too long
    NO_FILE,     // $readmem cannot open its file
};

struct Event {
    Time time;
    uint64_t word;
};
constexpr uint64_t IDLE = 0xf, RESET_N = 4, POWER_GOOD = 8, EXPECTATION = uint64_t{1} << 63;
constexpr uint64_t HAS_RESET = 1 << 19;  // among the straps

constexpr size_t CAPACITY = 4096;
struct {
    uint64_t status, count, cpu_microseconds;
    Time time;
    Event changes[CAPACITY];
} reply;

// Edge n comes at floor(n * half a period), in whole numbers so that it never drifts. Even edges
// rise.
struct Clock {
    Time next;
    uint64_t excess, whole, part, hertz;
    uint8_t level;

    void start(uint64_t frequency) {
        constexpr uint64_t HALF_SECOND = 500000000000;
        *this = {0, 0, HALF_SECOND / frequency, HALF_SECOND % frequency, frequency, 0};
        advance();
        advance();
    }
    void advance() {
        excess += part;
        const bool carry = excess >= hertz;
        excess -= carry ? hertz : 0;
        next += whole + carry;
    }
};

int channel;
std::vector<uint64_t> frequencies;
uint64_t last_outputs;
// The core's `initial` blocks are running, so a stop is a refusal of its settings and no failure.
bool initialising;

void close_trace();

void receive(void* into, size_t size) {
    for (char* at = static_cast<char*>(into); size;) {
        const ssize_t got = read(channel, at, size);
        if (got < 0 && errno == EINTR) continue;
        if (got <= 0) _exit(0);
        at += got;
        size -= got;
    }
}

std::string receive_text(size_t size) {
    std::string text(size, ' ');
    receive(&text[0], size);
    return text;
}

void receive_events(std::vector<Event>& events, size_t size) {
    events.resize(size / sizeof(Event));
    receive(events.data(), size);
}

void send(const void* from, size_t size) {
    for (const char* at = static_cast<const char*>(from); size;) {
        const ssize_t sent = write(channel, at, size);
        if (sent < 0 && errno == EINTR) continue;
        if (sent <= 0) _exit(0);
        at += sent;
        size -= sent;
    }
}

// The watchdog counts only while the core has the turn.
volatile sig_atomic_t working, stalled_ticks;

void answer(Status status) {
    working = false;
    fflush(stdout);
    reply.status = status;
    reply.cpu_microseconds = clock();
    send(&reply, offsetof(decltype(reply), changes) + reply.count * sizeof(Event));
    reply.count = 0;
    stalled_ticks = 0;
    working = status == MORE;
}

[[noreturn]] void fail(Status status, const char* file, int line, const char* text) {
    static bool failing;
    if (failing) _exit(1);
    failing = true;
    close_trace();
    const bool is_stop = status == FINISHED || status == STOPPED || status == ENDED || status == HALTED;
    answer(initialising && is_stop ? REFUSED : status);
    if (file && *file) dprintf(channel, "%s:%d", file, line);
    dprintf(channel, "\n%s", text);
    _exit(1);
}

void on_crash(int signal) { fail(CRASHED, nullptr, 0, strsignal(signal)); }

constexpr int TICKS_PER_SECOND = 4, SPIN_SECONDS = 2, BLOCK_SECONDS = 60;
pid_t parent;

// Ticks are counted instead of reading the time of day, so that a suspended job is not taken for a
// hang.
void on_tick(int) {
    static Time seen;
    static double cpu_when_seen;
    if (getppid() != parent) _exit(0);
    timespec used;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    const double cpu = used.tv_sec + used.tv_nsec * 1e-9;
    if (!working || !stalled_ticks || reply.time != seen) {
        seen = reply.time;
        cpu_when_seen = cpu;
        stalled_ticks = 1;
        return;
    }
    stalled_ticks = stalled_ticks + 1;
    if (cpu - cpu_when_seen > SPIN_SECONDS) fail(SPINS, nullptr, 0, "");
    if (stalled_ticks > BLOCK_SECONDS * TICKS_PER_SECOND) fail(BLOCKS, nullptr, 0, "");
}

void watch() {
    static char spare_stack[1 << 18];  // a crash may be the stack overflowing
    stack_t stack = {};
    stack.ss_sp = spare_stack;
    stack.ss_size = sizeof spare_stack;
    sigaltstack(&stack, nullptr);
    struct sigaction action = {};
    action.sa_flags = SA_ONSTACK | SA_RESTART;
    sigaddset(&action.sa_mask, SIGALRM);
    action.sa_handler = on_crash;
    for (const int signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP}) sigaction(signal, &action, nullptr);
    action.sa_handler = on_tick;
    sigaction(SIGALRM, &action, nullptr);
    parent = getppid();
    const itimerval period = {{0, 1000000 / TICKS_PER_SECOND}, {0, 1000000 / TICKS_PER_SECOND}};
    setitimer(ITIMER_REAL, &period, nullptr);
}

// The entry is always written, and kept only if the outputs changed, so there is no branch to
// mispredict.
inline void record(Time time, uint64_t outputs) {
    const uint64_t count = reply.count;
    reply.changes[count] = {time, outputs};
    reply.count = count + (outputs != last_outputs);
    last_outputs = outputs;
    if (__builtin_expect(reply.count == CAPACITY, 0)) answer(MORE);
}

// What the variables that have no initial value hold at power-up.
struct PowerUp {
    enum Fill : uint64_t { ZEROS, ONES, RANDOM };
    static constexpr uint64_t FILL = 3, OF_UNKNOWNS = 4;
    uint64_t word;     // the fill, whether it is for `x` values and not for variables, and a seed
    // " module.variable " for each signal that stays at 0 while the variables are filled. Since a
    // net keeps its start value only if nothing drives it, these are filled with the `x` values.
    std::string others;
    uint64_t draws;

    uint32_t of_variable(const std::string& name) {
        const bool is_other = others.find(" " + name + " ") != std::string::npos;
        return next(!name.empty() && is_other == bool(word & OF_UNKNOWNS));
    }
    uint32_t of_unknown() { return next(word & OF_UNKNOWNS); }

    // For an `x` while the core runs: random, unless a fill for such values was asked for.
    uint32_t noise() { return word & OF_UNKNOWNS ? of_unknown() : draw(); }

    // Every call draws, so that a variable's value does not depend on which others are chosen.
    uint32_t next(bool is_chosen) {
        const uint32_t drawn = draw();
        if (!is_chosen || (word & FILL) == ZEROS) return 0;
        return (word & FILL) == ONES ? ~0u : drawn;
    }

    uint32_t draw() {
        uint64_t mixed = (++draws + (word << 32)) * 0x9e3779b97f4a7c15;
        mixed = (mixed ^ mixed >> 29) * 0xbf58476d1ce4e5b9;
        return mixed ^ mixed >> 32;
    }
} power_up;

// Takes a BEGIN's text, which is the other signals and the waveform's path, and gives the path.
std::string take_begin(const Request& request) {
    const std::string text = receive_text(request.size);
    const size_t line_end = text.find('\n');
    power_up = {request.power_up, text.substr(0, line_end), 0};
    reply.time = 0;
    last_outputs = ~uint64_t{0};
    return text.substr(line_end + 1);
}

// For a process that serves one test: takes the next RUN's events and gives its end, or leaves.
Time take_run(std::vector<Event>& events) {
    Request request;
    receive(&request, sizeof request);
    if (request.kind != RUN) {
        close_trace();
        answer(DONE);
        _exit(0);
    }
    receive_events(events, request.size);
    return request.until;
}

// Registers start at 0, so a reset synchroniser starts out asserted, and the logic behind it would
// never see the falling edge that silicon makes. A reset and a release before time 0 provide that
// edge: this many half clocks, each with these inputs.
constexpr int PRELUDE_EDGES = 2 * 16;
constexpr uint64_t prelude_inputs(int edge) {
    return edge < 2 * 4 ? IDLE & ~(RESET_N | POWER_GOOD) : IDLE;
}

bool sets_inputs_at_once(const std::vector<Event>& events) {
    return !events.empty() && !events[0].time && !(events[0].word & EXPECTATION);
}

bool needs_prelude(uint64_t straps, const std::vector<Event>& events) {
    return straps & HAS_RESET && sets_inputs_at_once(events) && !(events[0].word & POWER_GOOD);
}

// Standard input is the socket, and LEDCOSIM_CLOCKS has the clocks' frequencies in hertz.
void connect() {
    char* rest = getenv("LEDCOSIM_CLOCKS");
    while (rest && *rest) frequencies.push_back(strtoull(rest, &rest, 10));
    // Moved out of the way, so that a core which reads its standard input cannot take our requests.
    channel = fcntl(0, F_DUPFD_CLOEXEC, 3);
    if (frequencies.empty() || channel < 0 || !freopen("/dev/null", "r", stdin)) _exit(126);
    watch();
}

}  // namespace
}  // namespace ledcosim
