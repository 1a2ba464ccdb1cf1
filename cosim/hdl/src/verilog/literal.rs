//! Verilog's based numbers, such as `8'hff`, `32'sd5`, `4'b10zz` and `'z`.

/// One of them.
#[derive(Debug)]
pub struct Literal {
    /// `None` if it is not stated.
    pub width: Option<usize>,
    pub is_signed: bool,
    /// `None` for `'0`, `'1`, `'x` and `'z`, which fill any width with their digit.
    pub radix: Option<u32>,
    /// In lower case, with `z` for `?`.
    pub digits: String,
}

impl Literal {
    /// `None` for anything else, a plain `12` included.
    pub fn parse(text: &str) -> Option<Literal> {
        let text = text.to_lowercase().replace(['_', ' ', '\t'], "");
        let (width, rest) = text.split_once('\'')?;
        let based = rest.strip_prefix('s').unwrap_or(rest);
        let (radix, digits) = match based.split_at_checked(1)? {
            ("b", digits) => (Some(2), digits),
            ("o", digits) => (Some(8), digits),
            ("d", digits) => (Some(10), digits),
            ("h", digits) => (Some(16), digits),
            ("0" | "1" | "x" | "z", "") => (None, based),
            _ => return None,
        };
        Some(Literal {
            width: match width {
                "" => None,
                width => Some(width.parse().ok()?),
            },
            is_signed: rest.starts_with('s'),
            radix,
            digits: digits.replace('?', "z"),
        })
    }

    /// Its bits as a number, if all are 0 or 1 and they fit its width.
    pub fn bits(&self) -> Option<u128> {
        let bits = u128::from_str_radix(&self.digits, self.radix?).ok()?;
        let needed = (u128::BITS - bits.leading_zeros()) as usize;
        self.width
            .is_none_or(|width| needed <= width)
            .then_some(bits)
    }

    /// The same with its sign.
    pub fn value(&self) -> Option<i128> {
        let bits = self.bits()?;
        match self.width {
            Some(width @ 1..=128) if self.is_signed => {
                let spare = 128 - width;
                Some((bits << spare).cast_signed() >> spare)
            }
            _ => i128::try_from(bits).ok(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_follows_its_base_width_and_sign() {
        let value = |text| Literal::parse(text)?.value();
        assert_eq!(value("7'H6_0"), Some(0x60));
        assert_eq!(value("6 'o 17"), Some(15));
        assert_eq!(value("'d12"), Some(12));
        assert_eq!(value("4'sb0111"), Some(7));
        assert_eq!(value("4'sb1110"), Some(-2));
        assert_eq!(value("64'shffffffff00000000"), Some(-1 << 32));
        for text in ["12", "'1", "4'b1z", "4'h1f", "4'q1", "it's", "'{", "4'"] {
            assert_eq!(value(text), None, "{text}");
        }
    }
}
