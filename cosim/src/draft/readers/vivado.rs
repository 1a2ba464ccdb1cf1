//! Vivado's `.xpr`.

use std::path::Path;

use roxmltree::Node;

use super::{Project, folder_of, tcl, xml};

/// The `Val` of each element with this tag and `Name`.
fn values<'a>(node: Node<'a, 'a>, tag: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    let is_it = move |at: &Node| at.has_tag_name(tag) && at.attribute("Name") == Some(name);
    (node.descendants().filter(is_it)).filter_map(|at| at.attribute("Val"))
}

/// Reads the design's file set, those of its IP cores, and the constraints of the current run.
pub fn read(text: &str, path: &Path) -> Result<Project, String> {
    let document = xml(text)?;
    let folder = folder_of(path);
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let expanded = |written: &str| {
        let own = written.replace("$PSRCDIR", &format!("{stem}.srcs"));
        (own.replace("$PGENDIR", &format!("{stem}.gen"))).replace("$PPRDIR", ".")
    };
    let tagged = |tag| {
        document
            .descendants()
            .filter(move |at| at.has_tag_name(tag))
    };
    let current = tagged("Run").find(|run| run.attribute("State") == Some("current"));
    let is_active = |set: Node, key| {
        let active = current.and_then(|run| run.attribute(key));
        active.is_none_or(|name| set.attribute("Name") == Some(name))
    };
    if tagged("FileSet").next().is_none() {
        return Err("it has no <FileSet>, so it is no Vivado project".to_owned());
    }
    let mut project = Project::default();
    for set in tagged("FileSet") {
        let is_design = set.attribute("Type") == Some("DesignSrcs") && is_active(set, "SrcSet");
        let is_used = match set.attribute("Type") {
            Some("Constrs") => is_active(set, "ConstrsSet"),
            Some("BlockSrcs") => true,
            _ => is_design,
        };
        for file in set.children().filter(|at| at.has_tag_name("File")) {
            let uses: Vec<&str> = values(file, "Attr", "UsedIn").collect();
            let is_enabled = is_used
                && uses != ["simulation"]
                && values(file, "Attr", "UserDisabled").all(|value| value == "0");
            let written = expanded(file.attribute("Path").unwrap_or_default());
            project.add(folder, &written, is_enabled);
        }
        if !is_design {
            continue;
        }
        project.top = values(set, "Option", "TopModule").next().map(String::from);
        for written in values(set, "Option", "VerilogDir") {
            project.add_include_dir(folder, &expanded(written));
        }
        take_settings(&mut project, set);
    }
    let is_more = |at: &Node| at.attribute("Id") == Some("MoreOptsStr");
    let more = current.into_iter().flat_map(|run| run.descendants());
    for options in more.filter(is_more).filter_map(|at| at.text()) {
        take_options(&mut project, folder, options);
    }
    Ok(project)
}

/// The macros and the top's parameters in a file set.
fn take_settings(project: &mut Project, set: Node) {
    for setting in set.descendants() {
        let name = setting.attribute("Name").unwrap_or_default().to_owned();
        match (setting.tag_name().name(), setting.attribute("Val")) {
            ("Verilog_Define" | "Define", None | Some("")) => project.defines.push(name),
            ("Verilog_Define" | "Define", Some(value)) => {
                project.defines.push(format!("{name}={value}"));
            }
            ("Generic", Some(value)) => project.parameters.push((name, value.to_owned())),
            _ => {}
        }
    }
}

/// The "More Options" of a synthesis run, which are those of `synth_design`.
fn take_options(project: &mut Project, folder: &Path, options: &str) {
    let words = tcl::commands(options).concat();
    for pair in words.windows(2) {
        for value in pair[1].split_whitespace() {
            match (pair[0].as_str(), value.split_once('=')) {
                ("-verilog_define", _) => project.defines.push(value.to_owned()),
                ("-include_dirs", _) => project.add_include_dir(folder, value),
                ("-generic", Some((name, value))) => {
                    project.parameters.push((name.to_owned(), value.to_owned()));
                }
                _ => {}
            }
        }
    }
}
