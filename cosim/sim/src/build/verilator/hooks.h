// What generated.rs makes a verilated core call.

namespace ledcosim {
namespace {

void after_initial_blocks();

// One of the core's `x` values. Verilator has only 0 and 1, and an x that stayed at 0 could pass for
// the right value. So each is given new bits whenever an input changes.
struct Unknown {
    // Each byte of every such value, which of its bits are unknown, and which others are 1.
    static inline std::vector<uint8_t*> bytes;
    static inline std::string masks, ones;

    template <class Member>
    Unknown(Member& member, int width) {
        for (int bit = 0; bit < width; bit += 8) {
            bytes.push_back(reinterpret_cast<uint8_t*>(&member) + bit / 8);
            masks.push_back(~(~0u << std::min(8, width - bit)));
            ones.push_back(0);
        }
    }

    static void forget_all() {
        bytes.clear();
        masks.clear();
        ones.clear();
    }

    // A constant such as 4'b10xx is one value too. It is given with 0 and with 1 for each x.
    template <class Word>
    static void keep_known_bits(Word& word, uint64_t with_zeros, uint64_t with_ones) {
        for (size_t index = 0; index < bytes.size(); index++) {
            const uintptr_t byte = reinterpret_cast<uintptr_t>(bytes[index]) - reinterpret_cast<uintptr_t>(&word);
            if (byte >= sizeof word) continue;
            masks[index] &= (with_zeros ^ with_ones) >> 8 * byte;
            ones[index] = with_zeros >> 8 * byte;
        }
    }

    static void stir() {
        for (size_t index = 0; index < bytes.size(); index++) {
            *bytes[index] = (power_up.noise() & masks[index]) | ones[index];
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
