//! `ledcosim man`

use super::references;
use crate::common::{Project, assert_has, entries};

/// The commands that `--help` lists.
fn commands(project: &Project) -> Vec<String> {
    let help = project.ledcosim("--help").text;
    let rows = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = rows.map_while(|row| row.split_whitespace().next());
    let names = names.filter(|name| *name != "help");
    names.map(str::to_owned).collect()
}

#[test]
fn each_command_has_a_page_with_all_its_flags_and_examples() {
    let project = Project::new();
    project.ledcosim("man -o pages").expect(0, &["ledcosim.1"]);
    let commands = commands(&project);
    assert_eq!(entries(project.path("pages")).len(), commands.len() + 1);
    let plain = |name: &str| {
        let roff = project.read(&format!("pages/{name}.1"));
        roff.replace("\\-", "-").replace("\\*(Aq", "'")
    };
    let front = plain("ledcosim");
    assert_has(&front, &[".TH LEDCOSIM 1", "LEDCOSIM_CACHE"]);
    for command in commands {
        assert_has(&front, &[&format!("ledcosim-{command}(1)")]);
        let page = plain(&format!("ledcosim-{command}"));
        assert_has(&page, &[".SH EXAMPLES", "\\fB2\\fR\nThe input or the"]);
        let help = project.ledcosim(&format!("{command} --help")).text;
        let flags = help.split_whitespace().filter(|it| it.starts_with("--"));
        assert_has(&page, &flags.collect::<Vec<_>>());
        for line in help.lines().filter(|line| line.starts_with("  ledcosim ")) {
            let example = line.trim().split("  ").next().unwrap();
            assert_has(&page, &[example]);
            assert_eq!(references::refusal(example), None, "{example}");
        }
    }
}

#[test]
fn one_page_is_printed_and_an_unknown_one_refused() {
    let project = Project::new();
    project.ledcosim("man").expect(0, &[".TH LEDCOSIM 1"]);
    project
        .ledcosim("man sim")
        .expect(0, &[".TH LEDCOSIM-SIM 1"]);
    let refusal = ["no command `checker-engine`", "run, merge"];
    project.ledcosim("man checker-engine").expect(2, &refusal);
    project.write("file", "");
    project.ledcosim("man -o file").expect(2, &["cannot write"]);
}
