// The DPI-C side of ledcosim_checker. Each instance hands its pins to a process of its own, which
// runs the golden model. That process cannot take the simulator down, and one that dies fails it.

#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <mutex>
#include <string>
#include <vector>

extern char** environ;

namespace {

// The variable LEDCOSIM_ENGINE overrides it, for a folder that has moved since the build.
const char* const kEngine = "@ENGINE@";

// In picoseconds: how long changes are collected before the engine is asked about them.
const uint64_t kBatchTime = 100000000;
const size_t kBatchLength = 4096;
const uint64_t kInputs = ~uint64_t{0xffff};

enum Command : uint64_t { kObserve, kAdvance, kFinish };
enum State : uint32_t { kIdle = 1, kWaiting, kPassed, kFailed, kBroken };
enum Flag { kFlagText = 1, kFlagWaiting = 2, kFlagBroken = 4 };

struct Request {
  uint64_t time;
  uint64_t high;
  uint64_t unknown_and_command;
};

struct Reply {
  uint32_t state;
  uint32_t failures;
  uint32_t length;
};

// Repeats a send or a receive until all the bytes have gone or come.
template <typename Transfer>
bool whole(size_t length, Transfer transfer) {
  for (size_t done = 0; done < length;) {
    const ssize_t count = transfer(done, length - done);
    if (count > 0) done += static_cast<size_t>(count);
    else if (count == 0 || errno != EINTR) return false;
  }
  return true;
}

class Checker {
 public:
  std::string text;  // not yet printed
  std::string printed;
  uint32_t failures = 0;

  void start(const std::string& name, std::vector<std::string> arguments) {
    name_ = name;
    const char* const moved = std::getenv("LEDCOSIM_ENGINE");
    const std::string engine = moved ? moved : kEngine;
    arguments.insert(arguments.begin(), {engine, "checker-engine", "--name=" + name});
    std::vector<char*> argv;
    for (std::string& argument : arguments) argv.push_back(&argument[0]);
    argv.push_back(nullptr);

    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
      return give_up(std::string("cannot make a socket: ") + std::strerror(errno));
    }
    socket_ = ends[0];
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    const int error = posix_spawn(&process_, argv[0], &actions, nullptr, argv.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    if (error != 0) {
      process_ = 0;
      return give_up("cannot start " + engine + ": " + std::strerror(error) +
                     "; set LEDCOSIM_ENGINE to where it is now");
    }
    ask(kAdvance, 0);  // so that a wrong setting ends the simulation at once
  }

  int observe(uint64_t time, uint64_t high, uint64_t unknown) {
    if (is_over()) return flags();
    // Pulses bring their own next look, but traffic or a lone edge may be the last change for long.
    const bool may_be_last = ((high ^ high_) & kInputs) != 0 || time - changed_ >= kBatchTime;
    high_ = high;
    changed_ = time;
    now_ = time;
    batch_.push_back({time, high, unknown | kObserve << 56});
    if (time - asked_ >= kBatchTime || batch_.size() >= kBatchLength) ask(kAdvance, time);
    if (may_be_last && !is_over()) state_ = kWaiting;
    return flags();
  }

  // While the pins keep changing, they bring the next look themselves.
  int look(uint64_t time) {
    const bool is_busy = time - changed_ < kBatchTime / 8 && time - asked_ <= kBatchTime;
    return is_busy ? flags() : ask(kAdvance, time);
  }

  int ask(Command command, uint64_t time) {
    if (is_over()) return flags();
    now_ = time;
    asked_ = time;
    batch_.push_back({time, 0, command << 56});
    const char* const bytes = reinterpret_cast<const char*>(batch_.data());
    const auto send_part = [&](size_t done, size_t rest) {
      return send(socket_, bytes + done, rest, MSG_NOSIGNAL);
    };
    Reply reply = {};
    bool is_sound = whole(batch_.size() * sizeof(Request), send_part) &&
                    receive(&reply, sizeof reply) && reply.state >= kIdle &&
                    reply.state <= kFailed;
    batch_.clear();
    std::string news(is_sound ? reply.length : 0, '\0');
    is_sound = is_sound && receive(&news[0], news.size());
    if (is_sound) {
      text += news;
      state_ = static_cast<State>(reply.state);
      failures = reply.failures;
      if (is_over()) hang_up();
    } else {
      give_up("its engine has stopped; any cause that it gave is on standard error");
    }
    return flags();
  }

  void finish_unasked() { ask(kFinish, now_); }
  bool is_over() const { return state_ >= kPassed; }
  bool has_failed() const { return state_ >= kFailed; }

 private:
  bool receive(void* into, size_t length) {
    return whole(length, [&](size_t done, size_t rest) {
      return recv(socket_, static_cast<char*>(into) + done, rest, 0);
    });
  }

  int flags() const {
    return (text.empty() ? 0 : kFlagText) | (state_ == kWaiting ? kFlagWaiting : 0) |
           (state_ == kBroken ? kFlagBroken : 0);
  }

  void give_up(const std::string& cause) {
    hang_up();
    state_ = kBroken;
    text += "ledcosim " + name_ + ": FAILED, with no verdict: " + cause + "\n";
  }

  void hang_up() {
    if (socket_ >= 0) close(socket_);
    if (process_ > 0) waitpid(process_, nullptr, 0);
  }

  std::string name_;
  int socket_ = -1;
  pid_t process_ = 0;
  State state_ = kIdle;
  std::vector<Request> batch_;
  uint64_t high_ = 0;
  uint64_t now_ = 0;
  uint64_t changed_ = 0;
  uint64_t asked_ = 0;
};

struct Checkers {
  std::mutex lock;
  std::deque<Checker> all;

  // A harness that never runs the final blocks must not pass for that.
  ~Checkers() {
    bool has_failed = false;
    for (Checker& checker : all) {
      if (checker.is_over()) continue;
      checker.finish_unasked();
      std::fputs(checker.text.c_str(), stdout);
      has_failed |= checker.has_failed();
    }
    std::fflush(nullptr);
    if (has_failed) std::_Exit(1);
  }
} checkers;

using Guard = std::lock_guard<std::mutex>;

Checker& find(int id) { return checkers.all[static_cast<size_t>(id - 1)]; }

// A time past the end of the range stays past the engine's limit.
uint64_t picoseconds(double seconds) {
  return static_cast<uint64_t>((seconds < 1e7 ? seconds : 1e7) * 1e12 + 0.5);
}

}  // namespace

extern "C" {

int ledcosim_checker_open(const char* name, const char* chip, int address, const char* description,
                          const char* waive, const char* options, const char* clock,
                          const char* pwm_clock, int alone) {
  const Guard guard(checkers.lock);
  std::vector<std::string> arguments = {
      std::string("--chip=") + chip,          "--address=" + std::to_string(address),
      std::string("--config=") + description, std::string("--waive=") + waive,
      std::string("--options=") + options,    std::string("--clock=") + clock,
      std::string("--pwm-clock=") + pwm_clock};
  if (alone) arguments.push_back("--alone");
  checkers.all.emplace_back();
  checkers.all.back().start(name, arguments);
  return static_cast<int>(checkers.all.size());
}

int ledcosim_checker_observe(int id, double seconds, long long high, long long unknown) {
  const Guard guard(checkers.lock);
  return find(id).observe(picoseconds(seconds), static_cast<uint64_t>(high),
                          static_cast<uint64_t>(unknown));
}

int ledcosim_checker_advance(int id, double seconds) {
  const Guard guard(checkers.lock);
  return find(id).look(picoseconds(seconds));
}

// The simulation fails only with the last checker, so that each gets to give its summary.
int ledcosim_checker_finish(int id, double seconds) {
  const Guard guard(checkers.lock);
  find(id).ask(kFinish, picoseconds(seconds));
  bool has_failed = false;
  for (const Checker& checker : checkers.all) {
    if (!checker.is_over()) return 0;
    has_failed |= checker.has_failed();
  }
  return has_failed;
}

int ledcosim_checker_failures(int id) {
  const Guard guard(checkers.lock);
  return static_cast<int>(find(id).failures);
}

// The text stays valid until the next call for this checker.
const char* ledcosim_checker_text(int id) {
  const Guard guard(checkers.lock);
  Checker& checker = find(id);
  checker.printed.swap(checker.text);
  checker.text.clear();
  return checker.printed.c_str();
}

}  // extern "C"
