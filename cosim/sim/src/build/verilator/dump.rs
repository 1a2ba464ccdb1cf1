//! What Verilator's XML, JSON and C++ write alike.

/// The value of a constant as Verilator prints it: `32'sh2faf080`, `1.5`.
pub fn constant(text: &str) -> Option<f64> {
    let Some((width, digits)) = text.split_once('\'') else {
        return text.parse().ok();
    };
    let is_signed = digits.starts_with('s');
    let digits = digits.trim_start_matches('s');
    let radix = if digits.starts_with('b') { 2 } else { 16 };
    let value = u64::from_str_radix(digits.get(1..)?, radix).ok()?;
    let is_negative = is_signed && width == "32" && value >> 31 == 1;
    Some(if is_negative {
        f64::from(value as i32)
    } else {
        value as f64
    })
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
