//! A flag that would have no effect is refused, by every command that reads a recording or a
//! scenario.

use crate::common::Project;

const TRACE: &str = " a-1 [000] .... 1.0: i2c_write: i2c-1 #0 a=060 f=0000 l=1 [00]
 a-1 [000] .... 1.1: i2c_result: i2c-1 n=1 ret=1\n";

#[test]
fn each_command_works_without_the_flag_and_is_refused_with_it() {
    let project = Project::with(&[
        ("tlc.scn", "chip tlc59116\nw1@chip 0"),
        ("tca.scn", "chip tca6507\nw1@chip 0"),
        ("trace.txt", TRACE),
    ]);
    let cases = [
        ("export tlc.scn -o tlc.vcd", "--pwm-clock 27MHz"),
        ("export tca.scn -o tca.vcd", "--rate 4MHz"),
        ("export tlc.scn -o a.sr", "--pwm-clock 27MHz"),
        ("export tlc.scn -o a.sh", "--pwm-clock 27MHz"),
        ("export tca.scn -f waveforms -o w.csv", "--pwm-clock 30kHz"),
        ("export tlc.scn -o a.csv", "--signal scl"),
        ("export tlc.scn -o a.xml", "--max-samples 200000"),
        ("export tlc.scn -f csv -o /dev/stdout", "--force"),
        ("sim tlc.scn", "--force"),
        ("decode tlc.vcd", "--force"),
        ("decode tlc.vcd", "--map out0=out1"),
        ("decode tlc.vcd", "--threshold 1.5"),
        ("decode tlc.vcd", "--bus 1"),
        ("decode tlc.vcd", "--radix hex"),
        ("decode tlc.vcd", "--address-bits 8"),
        ("decode trace.txt", "--map scl=a"),
        ("decode trace.txt", "--threshold 1.5"),
        ("decode trace.txt", "--radix hex"),
        ("decode trace.txt", "--address-bits 8"),
        ("decode trace.txt", "--sample-rate 4MHz"),
        ("check trace.txt --chip tlc59116", "--speed 400kHz"),
        ("check trace.txt --chip tlc59116", "--edge-error 50ns"),
        (
            "check tlc.vcd --chip tlc59116 --map out=none",
            "--edge-error 50ns",
        ),
        (
            "check tlc.vcd --chip tlc59116",
            "--option iref-order=binary",
        ),
        (
            "check tca.vcd --chip tca6507 --map out=none",
            "--option intensity=rev-c",
        ),
    ];
    for (command, flag) in cases {
        project.ledcosim(command).expect(0, &[]);
        let help = format!("leave {}", flag.split(' ').next().unwrap());
        let ran = project.ledcosim(&format!("{command} {flag}"));
        ran.expect(2, &["would have no effect: ", &help]);
    }
}
