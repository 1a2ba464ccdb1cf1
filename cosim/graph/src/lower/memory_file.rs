//! The files of `$readmemh` and `$readmemb`.

use std::fs;

use super::{
    expression::constant,
    words::{Bits, known},
};
use crate::tree::{Declarations, Dump, Element};

/// The elements that such a statement loads, each with its offset. `None` if its file cannot be read.
pub fn elements(
    statement: &Element,
    dump: &Dump,
    declarations: &Declarations,
) -> Option<Vec<(usize, Bits)>> {
    let memory = statement.operand(2)?;
    let width = declarations.element_width(memory);
    let (left, right) = *declarations.dimensions(memory).first()?;
    let lowest = left.min(right);
    let address = |text| known(&constant(text, 32)?.0).map(|it| it as i64);
    let mut next = statement
        .operand(3)
        .map_or(Some(lowest), |it| address(it.name()))?;
    let is_binary = dump.lines[statement.line].text.contains("$readmemb");
    let radix = if is_binary { 'b' } else { 'h' };
    let name = string(statement.operand(1)?, declarations)?;
    let text = fs::read(dump.folder.join(name)).ok()?;
    let text = String::from_utf8_lossy(&text);
    let uncommented = text.split("/*").map(|it| it.rsplit("*/").next());
    let lines = uncommented.flatten().flat_map(str::lines);
    let mut elements = Vec::new();
    for word in lines.flat_map(|line| line.split("//").take(1).flat_map(str::split_whitespace)) {
        if let Some(digits) = word.strip_prefix('@') {
            next = i64::from_str_radix(digits, 16).ok()?;
            continue;
        }
        let value = constant(&format!("'{radix}{word}"), width)?.0;
        elements.push((usize::try_from(next - lowest).ok()? * width, value));
        next += 1;
    }
    Some(elements)
}

/// The text of a constant, which older releases give as a number.
fn string(element: &Element, declarations: &Declarations) -> Option<String> {
    if let Some(quoted) = element.text.strip_prefix('"') {
        return Some(quoted.rsplit_once('"')?.0.to_owned());
    }
    let (bits, _) = constant(element.name(), declarations.element_width(element))?;
    let bytes = bits
        .chunks(8)
        .rev()
        .filter_map(|byte| Some(known(byte)? as u8));
    String::from_utf8(bytes.filter(|&byte| byte != 0).collect()).ok()
}
