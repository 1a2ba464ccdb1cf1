// What generated.rs makes a verilated core call.

namespace ledcosim {
namespace {

void after_initial_blocks();

// One of the core's `x` values. Verilator has only 0 and 1, and an x that stayed at 0 could pass for
// the right value. So each is given new bits whenever an input changes.
struct Unknown {
    static inline std::vector<Unknown> all;
    uint8_t* bytes;  // the lowest first
    int width;

    template <class Member>
    Unknown(Member& member, int width) : bytes{reinterpret_cast<uint8_t*>(&member)}, width{width} {
        all.push_back(*this);
    }

    static void stir() {
        for (const Unknown& unknown : all) {
            for (int bit = 0; bit < unknown.width; bit += 8) {
                unknown.bytes[bit / 8] = power_up.noise() & ~(~0u << std::min(8, unknown.width - bit));
            }
        }
    }
};

// In place of Verilator's random reset of one value. `name` is null for an `x`.
template <class... Rest>
uint64_t start_value(const char* name, int width, Rest...) {
    uint64_t value = 0;
    for (int half = 0; half < 2; half++) {
        value = value << 32 | (name ? power_up.of_variable(name) : power_up.of_unknown());
    }
    return width < 64 ? value & ~(~uint64_t{0} << width) : value;
}

template <class Words, class... Rest>
Words& start_words(const char* name, int width, Words& words, Rest...) {
    for (int word = 0; word * 32 < width; word++) {
        words[word] = start_value(name, std::min(32, width - word * 32));
    }
    return words;
}

}  // namespace
}  // namespace ledcosim
