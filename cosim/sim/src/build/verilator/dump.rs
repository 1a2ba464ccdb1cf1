//! What Verilator's XML, JSON and C++ write alike.

use ledcosim_hdl::verilog::Literal;

/// The value of a constant as Verilator prints it: `32'sh2faf080`, `1.5`.
pub fn constant(text: &str) -> Option<f64> {
    let Some(literal) = Literal::parse(text) else {
        return text.parse().ok();
    };
    // What needs more than 64 bits is the letters of a string.
    u64::try_from(literal.bits()?).ok()?;
    Some(literal.value()? as f64)
}

/// Whether a basic type of this name is made of bits.
pub fn is_integral(keyword: &str) -> bool {
    [
        "logic", "bit", "byte", "shortint", "int", "longint", "integer", "time",
    ]
    .contains(&keyword)
        || keyword.eq_ignore_ascii_case("logic_implicit")
}

/// A name as its author wrote it. Verilator writes an odd character, or a second `_`, as `__0` and
/// its code.
pub fn decoded(name: &str) -> String {
    let mut parts = name.split("__0");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |name, part| {
        match part
            .get(..2)
            .and_then(|code| u8::from_str_radix(code, 16).ok())
        {
            Some(code) => format!("{name}{}{}", char::from(code), &part[2..]),
            None => format!("{name}__0{part}"),
        }
    })
}
