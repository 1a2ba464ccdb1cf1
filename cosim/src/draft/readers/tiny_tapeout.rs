//! Tiny Tapeout's `info.yaml`.

use std::path::Path;

use ledcosim_hdl::verilog::BitName;

use super::{Project, find, folder_of, yaml};

/// Reads the sources, the top, the clock and the names of the pins.
pub fn read(text: &str, path: &Path) -> Result<Project, String> {
    let document = yaml::parse(text)?;
    let folder = folder_of(path);
    let about = &document["project"];
    let top = yaml::text(&about["top_module"]);
    let hertz = [about, &document["documentation"]].map(|table| yaml::text(&table["clock_hz"]));
    let hertz = hertz.into_iter().flatten().next();
    let hertz = hertz.and_then(|hertz| hertz.replace('_', "").parse::<f64>().ok());
    let mut project = Project {
        top: Some(top.ok_or("it has no `top_module` under `project`")?),
        hertz: hertz.map(|hertz| hertz as u64).filter(|&hertz| hertz > 0),
        ..Project::default()
    };
    let sources = yaml::members(&about["source_files"]);
    for name in sources.iter().filter_map(yaml::text) {
        let base = find(folder, "src").filter(|sources| find(sources, &name).is_some());
        project.add(base.as_deref().unwrap_or(folder), &name, true);
    }
    for (pin, description) in yaml::entries(&document["pinout"]) {
        project
            .pins
            .extend(bit_names(pin, &yaml::text(description).unwrap_or_default()));
    }
    Ok(project)
}

/// The name that a line of the pinout gives to the bits behind a pin such as `uio[3]`.
fn bit_names(pin: &str, description: &str) -> Vec<BitName> {
    // What follows a name is a remark.
    let name = description
        .split(['(', ',', ':'])
        .next()
        .unwrap_or_default();
    let name = name.split(" - ").next().unwrap_or_default().trim();
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    let (group, index) = pin.split_once('[').unwrap_or_default();
    let ports: &[&str] = match group {
        _ if name.is_empty() => &[],
        "ui" => &["ui_in"],
        "uo" => &["uo_out"],
        "uio" => &["uio_in", "uio_out"],
        _ => &[],
    };
    let bit_name = |&port: &&str| BitName {
        port: port.to_owned(),
        index: index.trim_end_matches(']').parse().ok(),
        name: name.trim_end_matches('_').to_owned(),
    };
    ports.iter().map(bit_name).collect()
}
