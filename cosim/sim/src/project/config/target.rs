//! The description of an I2C target: its address, its speed and `[registers]`.

use ledcosim_model::{
    Chip,
    internal::chip::{Block, Description, Increment, Layout, TEN_BIT_PREFIXES},
};
use miette::Result;

use super::{
    frequency, pins,
    tree::{Item, Key},
    unsigned,
};

const MAP_FORM: &str = "map = [{ at = 0x00, count = 16, reset = 0x00, writable = 0xff }]";

/// `chip` as the file describes it, if it is an I2C target. Any other has a datasheet for that.
pub fn described(chip: Chip, ports: &Item, keys: [Option<&Item>; 3]) -> Result<Chip> {
    let [speed, general_call, registers] = keys;
    if chip.description().is_none() {
        return match general_call.or(registers) {
            Some(item) => Err(item.key_place.hinted(
                format!("`{}` is for chip = \"i2c-target\"", item.key),
                format!("the {chip}'s datasheet settles that"),
            )),
            None => Ok(chip),
        };
    }
    let entries = ports.entries()?;
    let port = |key: Key| entries.iter().find(|entry| entry.is_named(key));
    let missing =
        || (ports.key_place).hinted("[ports] needs `address`", "for example: address = 0x50");
    Ok(Chip::described(Description {
        address: address(port(pins::ADDRESS).ok_or_else(missing)?)?,
        modes: speed.map_or(Ok(1), |speed| modes(speed, chip))?,
        general_call: general_call.map(Item::truth).transpose()?,
        has_reset: port(pins::RESET).is_some(),
        registers: registers.map(layout).transpose()?,
    }))
}

/// A whole number from 0 to `most`.
fn integer(item: &Item, most: u32) -> Result<u32> {
    let value = unsigned(item).and_then(|value| u32::try_from(value).ok());
    let value = value.filter(|&value| value <= most);
    value.ok_or_else(|| item.must_be(&format!("a number from 0 to {most:#04x}")))
}

fn address(item: &Item) -> Result<u8> {
    let Ok(address) = integer(item, u32::MAX) else {
        let help = "if a port sets it, give that port the same value under [tie]";
        return Err(item
            .place
            .hinted("an i2c-target's `address` must be a number", help));
    };
    let no_verdict =
        "a 10-bit address is legal, but gets no verdict, since only 7-bit ones are modelled";
    match u8::try_from(address) {
        Ok(0) => Err(item
            .place
            .error("0x00 is the general call, and no target's own address")),
        Ok(address) if TEN_BIT_PREFIXES.contains(&address) => Err(item.place.error(format!(
            "{address:#04x} begins a 10-bit address; {no_verdict}"
        ))),
        Ok(address @ ..=0x7f) => Ok(address),
        Ok(address) => Err(item.place.hinted(
            format!("{address:#04x} has more than 7 bits; {no_verdict}"),
            format!("if it includes the R/W bit, write {:#04x}", address >> 1),
        )),
        Err(_) => Err(item.place.error(no_verdict)),
    }
}

/// How many of the specification's modes a speed claims.
fn modes(item: &Item, chip: Chip) -> Result<usize> {
    let hertz = frequency(item)?;
    let mut columns = chip.spec().timing.iter();
    let column = columns.position(|column| column.max_hertz == hertz);
    let form = "\"100kHz\", \"400kHz\" or \"1MHz\", the top of one of the specification's modes";
    Ok(1 + column.ok_or_else(|| item.must_be(form))?)
}

fn layout(table: &Item) -> Result<Layout> {
    let keys: [Key; 3] = [&["pointer_bits"], &["increment"], &["map"]];
    let [bits, increment, map] = table.fields(keys, "")?;
    let missing = |key: &str, help: &str| {
        let cause = format!("[registers] needs `{key}`");
        table.key_place.hinted(cause, help)
    };
    let bits = bits.ok_or_else(|| missing("pointer_bits", "pointer_bits = 8, or 0, or 16"))?;
    let pointer_bytes = match integer(bits, 16) {
        Ok(bits @ (0 | 8 | 16)) => bits as usize / 8,
        _ => return Err(bits.must_be("0, 8 or 16")),
    };
    let map = map.ok_or_else(|| missing("map", MAP_FORM))?;
    let blocks = blocks(map, pointer_bytes)?;
    let is_single = blocks[0].first == blocks[blocks.len() - 1].last;
    let choices = "\"wrap\", \"stay\" or \"none\"";
    let word = |item: &Item| item.text().map(str::to_lowercase).unwrap_or_default();
    let increment = match increment.map(|item| (word(item), item)) {
        // All three come to the same.
        None if is_single => Increment::None,
        None => return Err(missing("increment", choices)),
        Some((word, _)) if word == "wrap" => Increment::Wrap,
        Some((word, _)) if word == "stay" => Increment::Stay,
        Some((word, item)) if word != "none" => return Err(item.must_be(choices)),
        Some((_, item)) if pointer_bytes == 0 && !is_single => {
            let cause = "with no pointer and no increment, only the first register can be reached";
            return Err(item.place.error(cause));
        }
        Some(_) => Increment::None,
    };
    Ok(Layout {
        pointer_bytes,
        increment,
        blocks,
    })
}

/// The entries of `map`, in the order of their registers.
fn blocks(map: &Item, pointer_bytes: usize) -> Result<Vec<Block>> {
    let entries = map.members().iter();
    let entries = entries.map(|entry| Ok((block(entry, pointer_bytes)?, entry)));
    let mut entries = entries.collect::<Result<Vec<_>>>()?;
    if entries.is_empty() {
        return Err(map.place.hinted("`map` has no register", MAP_FORM));
    }
    entries.sort_by_key(|(block, _)| block.first);
    for [(lower, lower_item), (upper, upper_item)] in entries.array_windows() {
        if upper.first <= lower.last {
            let later = std::cmp::max_by_key(lower_item, upper_item, |it| it.place.offset());
            let cause = format!("register {:#04x} is in `map` twice", upper.first);
            return Err(later.place.error(cause));
        } else if pointer_bytes == 0 && upper.first - 1 != lower.last {
            let cause = "with no pointer, nothing can reach this register past the gap before it";
            return Err(upper_item.place.error(cause));
        }
    }
    Ok(entries.into_iter().map(|entry| entry.0).collect())
}

fn block(entry: &Item, pointer_bytes: usize) -> Result<Block> {
    let keys: [Key; 5] = [
        &["at"],
        &["count"],
        &["reset"],
        &["writable"],
        &["volatile"],
    ];
    let [at, count, reset, writable, volatile] = entry.fields(keys, "")?;
    let at = at.ok_or_else(|| entry.place.hinted("a register needs `at`", MAP_FORM))?;
    let first = integer(at, 0xffff)?;
    let length = count.map_or(Ok(1), |count| integer(count, 0x1_0000))?;
    if length == 0 {
        return Err(entry.place.error("`count` must be at least 1"));
    }
    let (last, bits) = (first + length - 1, 8 * pointer_bytes.max(1));
    if last >> bits != 0 {
        return Err(entry.place.error(match pointer_bytes {
            0 => format!("register {last:#04x} is past the limit of 256 with no pointer"),
            _ => format!("a pointer of {bits} bits cannot reach register {last:#04x}"),
        }));
    }
    let byte = |item: Option<&Item>| {
        item.map(|it| Ok::<_, miette::Report>(integer(it, 0xff)? as u8))
            .transpose()
    };
    Ok(Block {
        first: first as u16,
        last: last as u16,
        reset: byte(reset)?,
        writable: byte(writable)?.unwrap_or(0),
        volatile: byte(volatile)?.unwrap_or(0),
    })
}
