//! A self-checking Verilog-2001 bench, and the file of vectors that it reads.

use std::{
    io::{self, Write},
    path::Path,
};

use ledcosim_model::internal::{options::options_of, pins::Strap};

use super::fill;
use crate::{
    export::{Export, Signal},
    scenario::Test,
};

/// The version of the vector file, which is its first number.
const VERSION: u32 = 1;

/// Writes the bench, which reads the file `vectors`.
pub fn write(export: &Export<'_>, vectors: &Path, mut file: impl Write) -> io::Result<()> {
    let test = export.test;
    let spec = export.test.chip.spec();
    let straps = (0..spec.addressing.pins().max(1))
        .rev()
        .map(|pin| match test.straps.0[pin] {
            Strap::Gnd => "1'b0",
            Strap::Vcc => "1'b1",
            Strap::Scl => "scl",
            Strap::Sda => "sda",
        });
    let values = [
        ("HEADING", export.heading("// ")),
        ("VERSION", VERSION.to_string()),
        (
            "NAME",
            literal(vectors.file_name().map_or(vectors, Path::new)),
        ),
        ("PATH", literal(vectors)),
        ("CLOCK_PS", spec.clock.to_string()),
        ("OUTPUTS", spec.outputs.max(1).to_string()),
        ("RESET_PIN", spec.reset_pin.to_owned()),
        ("LAST_STRAP", (straps.len() - 1).to_string()),
        ("STRAPS", straps.collect::<Vec<_>>().join(", ")),
        ("INSTANCE", instance(test)),
    ];
    file.write_all(fill(include_str!("../templates/bench.v"), &values).as_bytes())
}

/// The inside of a Verilog string.
fn literal(path: &Path) -> String {
    let escaped = |&byte: &u8| match byte {
        b'"' | b'\\' | b'`' | ..b' ' | 0x7f.. => format!("\\{byte:03o}"),
        _ => char::from(byte).to_string(),
    };
    path.as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(escaped)
        .collect()
}

fn instance(test: &Test) -> String {
    let spec = test.chip.spec();
    if spec.description.is_some() {
        let advice = "FAIL: an i2c-target has no reference core; name yours with -DCORE";
        return format!("initial begin\n    $display(\"{advice}\");\n    fail;\n  end");
    }
    let parameters = options_of(test.chip).filter_map(|option| {
        let is_on = test.options.is_on(option.switch);
        Some(format!(".{}({})", option.parameter?, u8::from(is_on)))
    });
    let ports = [
        (true, ".clk_i(clk)"),
        (!spec.has_enable, ".rst_ni(reset_n)"),
        (spec.has_enable, ".rst_ni(power_good)"),
        (spec.has_enable, ".en_i(reset_n)"),
        (true, ".scl_i(scl)"),
        (true, ".sda_i(sda)"),
        (true, ".sda_oe_o(pulls_sda)"),
        (spec.addressing.pins() > 0, ".addr_i(straps)"),
        (spec.has_overtemp, ".overtemp_i(1'b0)"),
        (spec.has_channel_faults, ".ch_overtemp_i(16'b0)"),
        (spec.has_channel_faults, ".open_load_i(16'b0)"),
        (spec.has_iref, ".iref_o()"),
        (true, ".out_no(out)"),
    ];
    let ports: Vec<_> = ports
        .iter()
        .filter(|port| port.0)
        .map(|port| format!("    {}", port.1))
        .collect();
    format!(
        "{} #({}) core (\n{}\n  );",
        test.chip,
        parameters.collect::<Vec<_>>().join(", "),
        ports.join(",\n")
    )
}

/// Writes the file that the bench reads.
pub fn write_vectors(export: &Export<'_>, file: &mut dyn Write) -> io::Result<()> {
    let (outputs, vectors) = (export.test.chip.outputs().max(1), export.summary.samples);
    writeln!(file, "{VERSION} {outputs} {vectors}")?;
    export.runs(&mut |(vector, length)| {
        let levels = vector.levels;
        let line = vector.step.map_or(0, |step| export.test.steps[step].line);
        let [scl, sda, reset_n] = Signal::ALL.map(|signal| u8::from(levels.driven(signal)));
        writeln!(
            file,
            "{length} {scl}{sda}{reset_n} {:x} {:x} {line}",
            levels.certain, levels.high
        )
    })
}
