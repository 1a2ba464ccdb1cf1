// Streams that hold in memory what Verilator's --savable writes and reads.

#include <type_traits>

#include "verilated_save.h"

namespace ledcosim {
namespace {

// The streams have a large buffer, so each is made once and used for every snapshot.
struct Saver final : VerilatedSerialize {
    std::string bytes;
    bool is_whole;  // no variable was left out

    void flush() override {
        bytes.append(reinterpret_cast<char*>(m_bufp), m_cp - m_bufp);
        m_cp = m_bufp;
    }
} saver;

struct Restorer final : VerilatedDeserialize {
    std::string bytes;

    // All the bytes are at hand, so it reads them where they are and its buffer needs no filling.
    void open(std::string saved) {
        bytes = std::move(saved);
        m_cp = reinterpret_cast<uint8_t*>(&bytes[0]);
        m_endp = m_cp + bytes.size();
    }
    void fill() override {}
} restorer;

// Whether a value is all in its own bytes, and means the same in another process.
template <class Value>
constexpr bool IS_PLAIN = std::is_trivially_copyable_v<Value> && !std::is_pointer_v<Value>;

}  // namespace
}  // namespace ledcosim

// Verilator applies these operators to every variable, but defines them only for some types. Of the
// others an unpacked struct is plain, and a queue is not.
template <class Value>
VerilatedSerialize& operator<<(VerilatedSerialize& stream, const Value& value) {
    if (ledcosim::IS_PLAIN<Value>) return stream.write(&value, sizeof value);
    ledcosim::saver.is_whole = false;
    return stream;
}

template <class Value>
VerilatedDeserialize& operator>>(VerilatedDeserialize& stream, Value& value) {
    return ledcosim::IS_PLAIN<Value> ? stream.read(&value, sizeof value) : stream;
}
