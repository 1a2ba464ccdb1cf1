//! FuseSoC's `.core`, in CAPI 2.

use std::path::Path;

use yaml_rust2::Yaml;

use super::{
    Project, between, folder_of, read_text,
    yaml::{self, field},
};

/// The tools that make hardware. A target for one of them has the real top.
const BUILDERS: [&str; 14] = [
    "apicula",
    "diamond",
    "gowin",
    "icestorm",
    "ise",
    "libero",
    "mistral",
    "openlane",
    "oxide",
    "quartus",
    "radiant",
    "symbiflow",
    "trellis",
    "vivado",
];

/// Reads the target that builds the hardware, and the default targets of the cores that it needs.
pub fn read(text: &str, path: &Path) -> Result<Project, String> {
    let core = parse(text)?;
    let targets: Vec<(&str, &Yaml)> = yaml::entries(&core["targets"]).collect();
    let is_for_hardware = |&&(name, target): &&(&str, &Yaml)| {
        BUILDERS.contains(&tool(target).as_str()) || name.starts_with("synth")
    };
    let builders: Vec<_> = targets.iter().filter(is_for_hardware).collect();
    let default = targets.iter().find(|target| target.0 == "default");
    let (name, target) = *(builders.first().copied().or(default))
        .ok_or("it has no target for synthesis, and none named `default`")?;
    let mut flags = vec![format!("target_{name}"), format!("tool_{}", tool(target))];
    for (flag, value) in yaml::entries(field(target, "flags")) {
        flags.extend(match value {
            Yaml::Boolean(is_set) => is_set.then(|| flag.to_owned()),
            value => yaml::text(value).map(|value| format!("{flag}_{value}")),
        });
    }
    let mut reader = Reader {
        project: Project::default(),
        flags,
        folder: folder_of(path),
        seen: Vec::new(),
    };
    reader.take(&core, target, folder_of(path), true)?;
    reader.project.top = reader.list(target, "toplevel", true).into_iter().next();
    if builders.len() > 1 {
        let others: Vec<&str> = builders[1..].iter().map(|target| target.0).collect();
        let others = others.join(", ");
        reader.project.caveat = Some(format!("These are of the target {name}, not {others}."));
    }
    Ok(reader.project)
}

fn parse(text: &str) -> Result<Yaml, String> {
    let (first, rest) = text.trim_start().split_once('\n').unwrap_or_default();
    if !first.replace(' ', "").starts_with("CAPI=2") {
        return Err("it does not begin with `CAPI=2:`".to_owned());
    }
    yaml::parse(&format!("\n{rest}"))
}

fn tool(target: &Yaml) -> String {
    let named = [
        field(target, "default_tool"),
        &field(target, "flow_options")["tool"],
    ];
    let mut names = named.into_iter().chain([field(target, "flow")]);
    names.find_map(yaml::text).unwrap_or_default()
}

/// The `library:name` of `>=vendor:library:name:1.0`, with its vendor.
fn unversioned(name: &str) -> String {
    let name = name.trim_start_matches(['<', '>', '=', '^', '~']);
    match name.split(':').collect::<Vec<_>>()[..] {
        [vendor, library, name, ..] => format!("{vendor}:{library}:{name}"),
        _ => format!("::{name}"),
    }
}

struct Reader<'a> {
    project: Project,
    flags: Vec<String>,
    /// That of the core which was asked for.
    folder: &'a Path,
    seen: Vec<String>,
}

impl Reader<'_> {
    /// The words of a text such as `tool_vivado ? (a.v)` or `!is_toplevel? (b c)`, if its flag
    /// holds.
    fn enabled(&self, text: &str, is_top: bool) -> Vec<String> {
        let Some((flag, rest)) = text.split_once('?') else {
            return vec![text.trim().to_owned()];
        };
        let name = flag.trim().trim_start_matches('!');
        let is_set = self.flags.iter().any(|set| set == name) || name == "is_toplevel" && is_top;
        let holds = is_set != flag.trim().starts_with('!');
        match between('(', rest.trim(), ')').filter(|_| holds) {
            Some(inner) if inner.contains('?') => self.enabled(inner, is_top),
            Some(inner) => inner.split_whitespace().map(String::from).collect(),
            None => Vec::new(),
        }
    }

    fn members<'a>(table: &'a Yaml, key: &str) -> impl Iterator<Item = &'a Yaml> + use<'a> {
        let lists = [key, &format!("{key}_append")].map(|key| field(table, key));
        lists.into_iter().flat_map(yaml::members)
    }

    fn list(&self, table: &Yaml, key: &str, is_top: bool) -> Vec<String> {
        let texts = Reader::members(table, key).filter_map(yaml::text);
        texts.flat_map(|text| self.enabled(&text, is_top)).collect()
    }

    fn take(
        &mut self,
        core: &Yaml,
        target: &Yaml,
        folder: &Path,
        is_top: bool,
    ) -> Result<(), String> {
        let used = self.list(target, "filesets", is_top);
        for name in &used {
            let set = &core["filesets"][name.as_str()];
            if set.is_badvalue() {
                return Err(format!("it has no fileset `{name}`"));
            }
            for dependency in self.list(set, "depend", is_top) {
                self.take_dependency(&unversioned(&dependency))?;
            }
            self.take_files(set, folder, is_top, true);
        }
        for (name, set) in yaml::entries(&core["filesets"]) {
            if !used.iter().any(|used| used == name) {
                self.take_files(set, folder, is_top, false);
            }
        }
        self.take_parameters(core, target, is_top);
        Ok(())
    }

    fn take_parameters(&mut self, core: &Yaml, target: &Yaml, is_top: bool) {
        for setting in self.list(target, "parameters", is_top) {
            let (name, given) = setting.split_once('=').unwrap_or((&setting, ""));
            let about = &core["parameters"][name];
            let given = Some(given.to_owned()).filter(|given| !given.is_empty());
            let Some(value) = given.or(yaml::text(&about["default"])) else {
                continue;
            };
            match (about["paramtype"].as_str(), value.to_lowercase().as_str()) {
                (Some("vlogdefine"), "false") => {}
                (Some("vlogdefine"), "true") => self.project.defines.push(format!("{name}=1")),
                (Some("vlogdefine"), _) => self.project.defines.push(format!("{name}={value}")),
                (Some("vlogparam" | "generic"), _) => {
                    self.project.parameters.retain(|earlier| earlier.0 != name);
                    self.project.parameters.push((name.to_owned(), value));
                }
                _ => {}
            }
        }
    }

    fn take_files(&mut self, set: &Yaml, folder: &Path, is_top: bool, is_used: bool) {
        for file in Reader::members(set, "files") {
            let with_attributes = yaml::entries(file).next();
            let (name, attributes) = with_attributes.unwrap_or((file.as_str().unwrap_or(""), file));
            for name in self.enabled(name, is_top) {
                self.project.add(folder, &name, is_used);
                if is_used && attributes["is_include_file"].as_bool() == Some(true) {
                    let beside = Path::new(".").join(&name).with_file_name("");
                    let beside = beside.to_string_lossy();
                    let written = attributes["include_path"].as_str().unwrap_or(&beside);
                    self.project.add_include_dir(folder, written);
                }
            }
        }
    }

    /// Looks for the core below this one's folder, and then beside it.
    fn take_dependency(&mut self, name: &str) -> Result<(), String> {
        if self.seen.iter().any(|seen| seen == name) {
            return Ok(());
        }
        self.seen.push(name.to_owned());
        let base = glob::Pattern::escape(&self.folder.join(".").to_string_lossy());
        let patterns = ["*", "*/*", "*/*/*", "*/*/*/*", "../*", "../*/*"];
        let matches = patterns
            .iter()
            .flat_map(|pattern| glob::glob(&format!("{base}/{pattern}.core")));
        for path in matches.flatten().flatten() {
            if let Ok(core) = read_text(&path).and_then(|text| parse(&text))
                && core["name"].as_str().map(unversioned).as_deref() == Some(name)
            {
                return self.take(&core, &core["targets"]["default"], folder_of(&path), false);
            }
        }
        self.project.missing.push(format!("the core {name}"));
        Ok(())
    }
}
