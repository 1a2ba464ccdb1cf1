//! Every parser gets sound files with seeded damage. None may panic, hang or fill the memory, and
//! an error must name its file. scripts/signoff.d/fuzz runs many more cases.

use std::{
    fs,
    io::{self, Write},
    process::abort,
    sync::{
        LazyLock,
        mpsc::{RecvTimeoutError, channel},
    },
    thread,
    time::Duration,
};

use ledcosim_capture::{ReadOptions, Recording, Survey, Target, Threshold, Wiring};
use ledcosim_model::{Chip, internal::time::NS};
use ledcosim_vectors::{
    scenario::{Context, Source},
    suite, units,
};
use proptest::{collection::vec, prelude::*, sample::Index};
use zip::CompressionMethod::Stored;

use super::{
    bytes::{DUMP, every_transcript},
    formats::{every_format, scope_rows, session},
    seeded,
    writers::archive,
};
use crate::common::{Project, finish};

/// Far longer than any case takes on a loaded machine.
const PATIENCE: Duration = Duration::from_secs(120);
/// The largest limit that the manual states is 512 MB.
const MOST_KILOBYTES: u64 = 1 << 20;

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "e999", "-", "99999999999999999999", "4294967295", "65535", "\"", "'", "$end", "#", "\n", "[",
    "]", "{", "}", "(", ",", ";", " ", "\\\n", "=", "=>", "$", "0x", "é", "XX", "..", "@", ":", "0",
];

const SESSION: &str = "ADDR=0x60\n\
    pi@host:~ $ sudo /sbin/i2cset -y -m 0x0f -r 1 $ADDR 0x02 0x1234 w\n\
    Value 0x0004 written, readback matched\n$ i2cget -y 1 0x60 0x82 i 2 && sleep 0.5\n0x01 0x02\n\
    # i2ctransfer -v -y 1 w3@0x60 0x82 010+ \\\n> r1@0x6b\n\
    Error: Sending messages failed: Remote I/O error\ni2cset -y 1 0x60 2 1 2 sp\n\
    i2cget -y 1 0x60 2 cp\nWarning - write failed\nError: Read failed\n";

#[derive(Clone, Debug)]
enum Damage {
    Overwrite(Vec<u8>),
    Insert(Vec<u8>),
    Delete(usize),
    /// Copies so many bytes from elsewhere.
    Splice(Index, usize),
    Cut,
}

static LEVELS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    every_format()
        .into_iter()
        .map(|(_, file, _)| file)
        .collect()
});
static TEXTS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let titles = "X,SCL,SDA,RESET,Start,Increment,\nSequence,Volt,Volt,Volt,0,5e-08\n";
    let scope = titles.to_owned() + &scope_rows(3.3, |index| format!("{index},"))[..24_000];
    let transcripts = every_transcript(0x2c).into_iter().map(|(file, _)| file);
    let scope = scope[..scope.rfind('\n').unwrap()].to_owned();
    transcripts
        .take(19)
        .chain([scope, DUMP.to_owned(), DUMP.replace("0x60", "0x60 W")])
        .collect()
});

fn damage() -> impl Strategy<Value = Vec<(Index, Damage)>> {
    let patch = || {
        prop_oneof![
            2 => vec(any::<u8>(), 1..3),
            1 => prop_oneof![Just(vec![0xff; 8]), Just(vec![0; 8])],
            5 => proptest::sample::select(WORDS).prop_map(|word| word.as_bytes().to_vec()),
        ]
    };
    let kind = prop_oneof![
        4 => patch().prop_map(Damage::Overwrite),
        2 => patch().prop_map(Damage::Insert),
        2 => (1..40usize).prop_map(Damage::Delete),
        2 => (any::<Index>(), 1..120usize).prop_map(|(from, length)| Damage::Splice(from, length)),
        1 => Just(Damage::Cut),
    ];
    vec((any::<Index>(), kind), 1..4)
}

/// Damages places within the first `reach` bytes.
fn damaged(file: impl AsRef<[u8]>, reach: usize, damage: &[(Index, Damage)]) -> Vec<u8> {
    let mut bytes = file.as_ref().to_vec();
    for (place, damage) in damage {
        let end = bytes.len();
        let start = place.index(end.min(reach) + 1);
        let (removed, added) = match damage {
            Damage::Overwrite(patch) => (patch.len(), patch.clone()),
            Damage::Insert(patch) => (0, patch.clone()),
            Damage::Delete(length) => (*length, Vec::new()),
            Damage::Splice(from, length) => (
                0,
                bytes
                    .iter()
                    .skip(from.index(end + 1))
                    .take(*length)
                    .copied()
                    .collect(),
            ),
            Damage::Cut => (end, Vec::new()),
        };
        bytes.splice(start..end.min(start + removed), added);
    }
    bytes
}

/// Runs a parser in this process. If it hangs, its input is printed and the tests end.
fn guarded<T>(input: &[u8], parse: impl FnOnce() -> T) -> T {
    let (done, wait) = channel::<()>();
    let result = thread::scope(|scope| {
        scope.spawn(move || {
            if wait.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                let _ = writeln!(io::stderr(), "a parser hangs on: {}", input.escape_ascii());
                abort();
            }
        });
        let _done = done;
        parse()
    });
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let peak = status
        .split("VmHWM:")
        .nth(1)
        .and_then(|rest| rest.split_whitespace().next());
    assert!(peak.unwrap().parse::<u64>().unwrap() < MOST_KILOBYTES);
    result
}

fn decode(bytes: &[u8]) -> Result<(), ledcosim_capture::Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let settings = ReadOptions {
        address: Some(0x60),
        ..ReadOptions::default()
    };
    let target = Target::default();
    guarded(bytes, || {
        let written = match Recording::open(file.path(), &settings)? {
            Recording::Bytes(transcript) => {
                ledcosim_capture::decode_bytes(&transcript, target, &mut io::sink())
            }
            Recording::Levels(capture) => {
                let wiring = Wiring::find(&capture, &[], None, true)?;
                let survey = Survey::of(&capture, &wiring)?;
                ledcosim_capture::decode(&capture, &wiring, &survey, target, &mut io::sink())
            }
        };
        written.expect("what has been read through decodes");
        Ok(())
    })
}

fn names_the_file(result: Result<(), ledcosim_capture::Error>) -> bool {
    result.is_ok() || result.is_err_and(|error| error.to_string().contains(".tmp"))
}

fn damaged_flag(value: &str, damage: &[(Index, Damage)]) -> String {
    String::from_utf8_lossy(&damaged(value, usize::MAX, damage)).into_owned()
}

/// A quantity must be read as the standard library reads its number, or be refused by name.
fn agrees_with_floats(
    text: &str,
    sizes: &[(&str, f64)],
    read: Result<u64, String>,
) -> Result<(), TestCaseError> {
    let lower = text.trim().to_lowercase();
    let meant = sizes.iter().find_map(|(unit, size)| {
        let number = lower.strip_suffix(unit)?.trim_end();
        let is_plain = number.chars().all(|c| c.is_ascii_digit() || c == '.');
        Some(number.parse::<f64>().ok().filter(|_| is_plain)? * size)
    });
    match read {
        Ok(value) => {
            let is_near = |meant: f64| (value as f64 - meant).abs() <= 0.5 + meant * 1e-12;
            prop_assert!(meant.is_some_and(is_near), "`{text}` is read as {value}");
        }
        Err(error) => {
            let is_in_range = |meant| (1.0..1e18).contains(&meant) && text.len() <= 20;
            prop_assert!(
                error.contains(text) && !meant.is_some_and(is_in_range),
                "{error}"
            );
        }
    }
    Ok(())
}

/// Runs the program under the limits, without any tool that it could start.
fn survives(project: &Project, arguments: &str) -> Result<(), TestCaseError> {
    let program = project.command(arguments);
    let mut limited = std::process::Command::new("sh");
    let limits = format!(
        "ulimit -t {}; ulimit -d {MOST_KILOBYTES}",
        PATIENCE.as_secs()
    );
    limited
        .args(["-c", &format!("{limits}; PATH= exec \"$@\""), "sh"])
        .arg(program.get_program());
    limited
        .args(program.get_args())
        .current_dir(project.path(""))
        .env_remove("VERILATOR_ROOT");
    let ran = finish(limited.env("LEDCOSIM_CACHE", project.path("cache")));
    prop_assert!(ran.status <= 2, "{}", ran.text);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn recordings_of_levels(file: Index, in_header: bool, damage in damage()) {
        let reach = if in_header { 200 } else { usize::MAX };
        prop_assert!(names_the_file(decode(&damaged(file.get(&LEVELS), reach, &damage))));
    }

    #[test]
    fn fst_files(damage in damage()) {
        let file = damaged(&LEVELS[LEVELS.len() - 1], usize::MAX, &damage);
        prop_assert!(names_the_file(decode(&file)));
    }

    #[test]
    fn recordings_of_bytes_and_of_volts(file: Index, damage in damage()) {
        prop_assert!(names_the_file(decode(&damaged(file.get(&TEXTS), 2_000, &damage))));
    }

    #[test]
    fn pasted_commands(damage in damage()) {
        let bytes = damaged(SESSION, usize::MAX, &damage);
        let source = Source::new("test", String::from_utf8_lossy(&bytes));
        let result = guarded(&bytes, || source.tests(&Context::for_chip(Chip::Tlc59116)));
        prop_assert!(result.is_ok() || result.is_err_and(|error| error.line > 0));
    }

    #[test]
    fn durations(damage in damage()) {
        let text = damaged_flag("10.24us", &damage);
        let sizes = [("ps", 1.0), ("ns", 1e3), ("us", 1e6), ("ms", 1e9), ("s", 1e12), ("h", 36e14)];
        agrees_with_floats(&text, &sizes, units::duration(&text))?;
    }

    #[test]
    fn frequencies(damage in damage()) {
        let text = damaged_flag("32.768kHz", &damage);
        let sizes = [("hz", 1.0), ("khz", 1e3), ("mhz", 1e6), ("ghz", 1e9)];
        agrees_with_floats(&text, &sizes, units::frequency(&text))?;
    }

    #[test]
    fn whole_numbers(damage in damage()) {
        let text = damaged_flag("0x60", &damage).to_lowercase();
        if let Some(number) = units::c_number(&text) {
            let digits = match text.as_bytes() {
                [b'0', b'x', ..] => format!("{number:x}"),
                [b'0', ..] => format!("{number:o}"),
                _ => number.to_string(),
            };
            let prefix = ['+', '0', 'x'];
            prop_assert_eq!(digits.trim_start_matches('0'), text.trim_start_matches(prefix));
        }
    }

    #[test]
    fn thresholds(damage in damage()) {
        let text = damaged_flag("CH1=1.0,2.0V", &damage);
        let volts = text.rsplit('=').next().unwrap().split(',');
        let volts = volts.map(|part| part.trim().trim_end_matches(['v', 'V']).trim().parse());
        let is_sound = volts.collect::<Result<Vec<f64>, _>>().is_ok_and(|volts| {
            volts.len() <= 2 && volts.is_sorted() && volts.iter().all(|level| level.is_finite())
        });
        prop_assert_eq!(text.parse::<Threshold>().is_ok(), is_sound, "{}", text);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_settings_of_sessions(is_dsview: bool, damage in damage()) {
        let (mut members, settings) = if is_dsview {
            (session().dsview_members(250 * NS), 0)
        } else {
            (session().session_members(250 * NS), 1)
        };
        members[settings].1 = damaged(&members[settings].1, usize::MAX, &damage);
        prop_assert!(names_the_file(decode(&archive(&members, Stored))));
    }

    #[test]
    fn a_binary_file_cut_anywhere_is_an_error(file: Index, length: Index) {
        let file = file.get(&LEVELS[LEVELS.len() - 5..]);
        prop_assert!(decode(&file[..length.index(file.len())]).is_err());
    }

    #[test]
    fn scenarios(file: Index, damage in damage()) {
        let bytes = damaged(&file.get(&suite::sources()).text, usize::MAX, &damage);
        let source = Source::new("test", String::from_utf8_lossy(&bytes));
        let result = guarded(&bytes, || source.tests(&Context::default()));
        prop_assert!(result.is_ok() || result.is_err_and(|error| error.line > 0));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn checks_of_bytes(file: Index, is_tca: bool, damage in damage()) {
        let project = Project::new();
        let text = file.get(&TEXTS).replace("60", if is_tca { "45" } else { "60" });
        project.write("file", damaged(text, 2_000, &damage));
        let chip = if is_tca { "tca6507" } else { "tlc59116" };
        survives(&project, &format!("check file --chip {chip}"))?;
    }

    #[test]
    fn projects_and_their_lists(is_list: bool, damage in damage()) {
        let name = if is_list { "split.f" } else { "ledcosim.toml" };
        let project = Project::core("split");
        project.write(name, damaged(project.read(name), usize::MAX, &damage));
        survives(&project, "run --dut .")?;
    }

    #[test]
    fn reports(damage in damage()) {
        let project = Project::new();
        let report = include_str!("../ci/report-v1.json");
        project.write("shard/report.json", damaged(report, usize::MAX, &damage));
        survives(&project, "merge shard --out all")?;
    }

    #[test]
    fn vector_files(in_header: bool, damage in damage()) {
        let project = Project::new();
        let vectors = include_str!("../../../vectors/ready/tca6507/smoke.csv");
        let reach = if in_header { 400 } else { usize::MAX };
        project.write("a.csv", damaged(vectors, reach, &damage));
        survives(&project, "run a.csv")?;
    }
}
