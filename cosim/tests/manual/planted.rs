//! Each check of the manual fails on a page with a fault planted in it.

use super::{
    page::{Pace, Page},
    references, session,
};
use crate::common::assert_has;

const SOUND: &str = "\
# A page

<!-- test: file lit.scn -->
```
chip tlc59116
w2@0x60 0x02 0x40
```

```console
$ ledcosim sim lit.scn \\
    --chip tlc59116
lit on the ... at 0x60
...
0 warnings, 0 failed expectations
```

```text
PWM0 <- 0x40
```

<!-- test: exit 2
ledcosim sim missing.scn
-->

<!-- test: slow -->
```sh
ledcosim sim lit.scn --case lit | grep -c PWM0
```

<!-- test: skip, it needs the reader's board -->
```sh
ledcosim check board.sr --chip tlc59116
```

See [above](#a-page), [the licence](LICENSE-MIT), `scripts/test` and `ledcosim run --long`.
";

fn faults(text: &str, pace: Pace) -> String {
    let page = Page::parse("page.md", text);
    let mut faults = page.faults.clone();
    faults.extend(references::bad_commands(&page));
    if faults.is_empty() {
        faults.extend(session::play(&page, pace).err());
    }
    faults.extend(references::bad_links(&[page]));
    faults.join("\n")
}

#[track_caller]
fn assert_found(old: &str, new: &str, fault: &str) {
    assert_eq!(SOUND.matches(old).count(), 1, "`{old}`");
    assert_has(&faults(&SOUND.replace(old, new), Pace::Quick), &[fault]);
}

#[test]
fn a_sound_page_passes_and_its_slow_block_runs_only_when_asked() {
    assert_eq!(faults(SOUND, Pace::Slow), "");
    let wrong = SOUND.replace("-c PWM0", "-c PWM1");
    assert_eq!(faults(&wrong, Pace::Quick), "");
    assert_has(
        &faults(&wrong, Pace::Slow),
        &["page.md:27: ", "exits with 1"],
    );
}

#[test]
fn a_wrong_command_is_found_whether_or_not_it_is_run() {
    assert_found("sim lit.scn \\", "sim dark.scn \\", "exits with 2, not 0");
    assert_found("exit 2", "exit 1", "page.md:22: ");
    assert_found("--case", "--test", "unexpected argument '--test'");
    assert_found("sr --chip tlc59116", "sr --chip tlc5", "invalid value");
    assert_found("--long", "--longer", "unexpected argument '--longer'");
    assert_found("scripts/test", "scripts/tests", "there is no scripts/tests");
}

#[test]
fn a_wrong_output_is_found() {
    assert_found("at 0x60", "at 0x61", "`lit on the ... at 0x61` is not");
    assert_found("\n...\n", "\n", "`0 warnings, 0 failed expectations` is");
    assert_found("...\n0 warnings, 0 failed expectations\n", "", "leaves out");
    assert_found("PWM0 <- 0x40", "PWM0 <- 0x41", "page.md:17: ");
}

#[test]
fn a_block_cannot_go_untested_in_silence() {
    assert_found("```console", "```", "nothing tests this block");
    assert_found("```text", "```", "nothing tests this block");
    assert_found("```text", "```toml", "nothing tests this block");
    assert_found(", it needs the reader's board", "", "needs a reason");
    assert_found("test: slow", "test: slwo", "`slwo` is not");
    assert_found("slow -->\n", "slow -->\nText.\n", "no block follows");
}

#[test]
fn a_broken_link_is_found() {
    assert_found("#a-page", "#the-page", "#the-page leads nowhere");
    assert_found("LICENSE-MIT", "LICENCE", "LICENCE leads nowhere");
}
