//! Recordings of bytes: one session in every format, with a good chip and with a faulty one.

use std::fmt::Write;

use super::ledcosim;

const TRAFFIC: [&str; 4] = [
    "w2@0x60 0x02 0x2c",
    "w1@0x60 0x02 r2 => 0x2c 0x2c",
    "w0@0x31 => nack 0",
    "w3@0x60 0x83 0x20 0x35",
];
/// The same where a repeated START cannot be told from a STOP.
const MESSAGES: [&str; 5] = [
    TRAFFIC[0],
    "w1@0x60 0x02",
    "r2@0x60 => 0x2c 0x2c",
    TRAFFIC[2],
    TRAFFIC[3],
];

struct Message {
    address: u8,
    reads: bool,
    bytes: Vec<u8>,
    stops: bool,
}

/// `read` is the second byte that the chip sends.
fn session(read: u8) -> [Message; 5] {
    let message = |address, reads, bytes: &[u8], stops| Message {
        address,
        reads,
        bytes: bytes.to_vec(),
        stops,
    };
    [
        message(0x60, false, &[0x02, 0x2c], true),
        message(0x60, false, &[0x02], false),
        message(0x60, true, &[0x2c, read], true),
        message(0x31, false, &[], true),
        message(0x60, false, &[0x83, 0x20, 0x35], true),
    ]
}

impl Message {
    fn answered(&self) -> bool {
        !self.bytes.is_empty()
    }

    /// Each byte, and whether it is acknowledged.
    fn data(&self) -> impl Iterator<Item = (u8, bool)> {
        let is_acknowledged = |index| !self.reads || index + 1 < self.bytes.len();
        self.bytes
            .iter()
            .enumerate()
            .map(move |(index, &byte)| (byte, is_acknowledged(index)))
    }
}

fn either<T>(condition: bool, yes: T, no: T) -> T {
    if condition { yes } else { no }
}

fn ascii(byte: u8) -> String {
    match byte {
        b',' => "COMMA".to_owned(),
        b' ' => "' '".to_owned(),
        b'!'..=b'~' => char::from(byte).to_string(),
        _ => format!("'{byte}'"),
    }
}

const BASES: [fn(u8) -> String; 6] = [
    |byte| format!("0x{byte:02X}"),
    |byte| byte.to_string(),
    |byte| format!("0b  {:04b}  {:04b}", byte >> 4, byte & 15),
    ascii,
    |byte| format!("{} (0x{byte:02X})", ascii(byte)),
    // As a spreadsheet saves the ASCII base.
    |byte| {
        ascii(byte)
            .strip_prefix('\'')
            .map_or(ascii(byte), str::to_owned)
    },
];

fn export(read: u8, show: fn(u8) -> String, is_wide: bool, is_numbered: bool) -> String {
    let mut text = "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n".to_owned();
    for (index, message) in session(read).iter().enumerate() {
        let address = show(either(
            is_wide,
            message.address << 1 | u8::from(message.reads),
            message.address,
        ));
        let direction = either(message.reads, "Read", "Write");
        let packet = either(is_numbered, index, 0);
        if !message.answered() {
            writeln!(text, "0.00{index},,{address},,{direction},NAK").unwrap();
        }
        for (number, (byte, ack)) in message.data().enumerate() {
            let cells = format!(
                "{address},{},{direction},{}",
                show(byte),
                either(ack, "ACK", "NAK")
            );
            writeln!(text, "0.00{index}{number},{packet},{cells}").unwrap();
        }
    }
    text
}

fn list(read: u8, show: fn(u8) -> String) -> String {
    let mut text = "Time [s], Analyzer Name, Decoded Protocol Result\n".to_owned();
    for (index, message) in session(read).iter().enumerate() {
        let setup = either(message.reads, "Read", "Write");
        let answer = either(message.answered(), "ACK", "NAK");
        writeln!(
            text,
            "0.00{index},I2C,Setup {setup} to [{}] + {answer}",
            show(message.address)
        )
        .unwrap();
        writeln!(text, "0.00{index},Async Serial,x").unwrap();
        for (byte, ack) in message.data() {
            writeln!(
                text,
                "0.00{index},I2C,{} + {}",
                show(byte),
                either(ack, "ACK", "NAK")
            )
            .unwrap();
        }
    }
    text
}

fn data_table(read: u8) -> String {
    let mut text =
        "name,type,start_time,duration,\"data\",\"ack\",\"address\",\"read\"\n".to_owned();
    for (index, message) in session(read).iter().enumerate() {
        let mut row = |kind, cells: String| {
            writeln!(text, "\"I2C\",\"{kind}\",{index}e-03,1e-08,{cells}").unwrap()
        };
        row("start", ",,,".into());
        row(
            "address",
            format!(
                ",{},{:#04x},{}",
                message.answered(),
                message.address,
                message.reads
            ),
        );
        message
            .data()
            .for_each(|(byte, ack)| row("data", format!("{byte:#04x},{ack},,")));
        if message.stops {
            row("stop", ",,,".into());
        }
        writeln!(text, "\"Serial\",\"data\",{index}e-03,1e-08,0x55,,,").unwrap();
    }
    text
}

fn annotations(read: u8, shift: u8, line: impl Fn(usize, &str) -> String) -> Vec<String> {
    let mut texts = Vec::new();
    for message in session(read) {
        let direction = either(message.reads, "read", "write");
        let address = message.address << shift | shift & u8::from(message.reads);
        texts.push(either(message.reads, "Start repeat", "Start").to_owned());
        texts.push(format!("Address {direction}: {address:02X}"));
        texts.push(either(message.answered(), "ACK", "NACK").to_owned());
        for (byte, ack) in message.data() {
            texts.extend([
                format!("Data {direction}: {byte:02X}"),
                either(ack, "ACK", "NACK").into(),
            ]);
        }
        texts.extend(message.stops.then(|| "Stop".to_owned()));
    }
    texts
        .iter()
        .enumerate()
        .map(|(index, text)| line(100 * index, text) + "\n")
        .collect()
}

fn trace(read: u8, has_i2c: bool, has_smbus: bool) -> String {
    let events = format!(
        "smbus_write: i2c-1 a=060 f=0000 c=2 BYTE_DATA l=1 [2c]
        i2c_write: i2c-1 #0 a=060 f=0000 l=2 [02-2c]
        i2c_write: i2c-7 #0 a=050 f=0000 l=1 [00]
        i2c_result: i2c-1 n=1 ret=1
        i2c_result: i2c-7 n=1 ret=1
        smbus_result: i2c-1 a=060 f=0000 c=2 BYTE_DATA wr res=0
        sched_switch: prev_comm=leds
        smbus_read: i2c-1 a=060 f=0000 c=2 WORD_DATA
        i2c_write: i2c-1 #0 a=060 f=0000 l=1 [02]
        i2c_read: i2c-1 #1 a=060 f=0201 l=2
        i2c_reply: i2c-1 #1 a=060 f=0201 l=2 [2c-{read:02x}]
        i2c_result: i2c-1 n=2 ret=2
        smbus_reply: i2c-1 a=060 f=0000 c=2 WORD_DATA l=2 [2c-{read:02x}]
        smbus_result: i2c-1 a=060 f=0000 c=2 WORD_DATA rd res=0
        smbus_write: i2c-1 a=031 f=0000 c=0 QUICK l=0 []
        i2c_write: i2c-1 #0 a=031 f=0000 l=0 []
        i2c_result: i2c-1 n=1 ret=-121
        smbus_result: i2c-1 a=031 f=0000 c=0 QUICK wr res=-6
        smbus_write: i2c-1 a=060 f=0000 c=83 I2C_BLOCK_DATA l=3 [02-20-35]
        i2c_write: i2c-1 #0 a=060 f=0000 l=3 [83-20-35]
        i2c_result: i2c-1 n=1 ret=1
        smbus_result: i2c-1 a=060 f=0000 c=83 I2C_BLOCK_DATA wr res=0"
    );
    let wanted = |event: &&str| either(event.starts_with("smbus"), has_smbus, has_i2c);
    let events = events.lines().map(str::trim).filter(wanted).enumerate();
    let lines =
        events.map(|(index, event)| format!("  leds-412 [001] ..... 81.{index:03}000: {event}\n"));
    "# tracer: nop\n#\n".to_owned() + &lines.collect::<String>()
}

/// Each file, and whether it records STOPs.
pub fn every_transcript(read: u8) -> Vec<(String, bool)> {
    let mut pulseview = annotations(read, 0, |at, text| {
        format!("{at}-{} I²C: Address/Data: {text}", at + 9)
    });
    pulseview.swap(0, 1);
    let dsview = annotations(read, 1, |at, text| format!("{},{at}.00,{text}", at / 100));
    let cli = annotations(read, 0, |_, text| {
        format!("i2c-1: 1\ni2c-1: {text}\neeprom24xx-1: Stop")
    });
    let with_stops = [
        data_table(read),
        pulseview.concat(),
        cli.concat(),
        "Id,Time[ns],1:I²C: Address/Data\n".to_owned() + &dsview.concat(),
        trace(read, true, true),
        trace(read, true, false),
        trace(read, false, true),
    ];
    let tables = BASES.into_iter().flat_map(|base| {
        [
            export(read, base, false, true),
            export(read, base, true, true),
            list(read, base),
        ]
    });
    with_stops
        .map(|file| (file, true))
        .into_iter()
        .chain(tables.map(|file| (file, false)))
        .collect()
}

#[test]
fn every_format_decodes_passes_a_good_chip_and_fails_a_wrong_read() {
    for ((good, has_stops), (bad, _)) in every_transcript(0x2c)
        .into_iter()
        .zip(every_transcript(0x2d))
    {
        let decoded = ledcosim("decode", &good, "--chip tlc59116").expect(0, &["no levels"]);
        ledcosim("sim", &decoded.text, "").expect(0, &[]);
        assert_eq!(
            decoded.traffic(),
            either(has_stops, &TRAFFIC[..], &MESSAGES),
            "{good}"
        );
        let phrases = ["10 ACKs and 2 bytes read", "which need the levels"];
        ledcosim("check", &good, "--chip tlc59116").expect(0, &phrases);
        ledcosim("check", &bad, "--chip tlc59116")
            .expect(1, &["at        line ", "in 0x2c", "in 0x2d"]);
    }
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    for table in [export(0x2c, BASES[0], false, true), data_table(0x2c)] {
        let expected = ledcosim("decode", &table, "").traffic();
        let unmarked: Vec<u8> = table.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let utf16 = [&[0xff, 0xfe], &unmarked[..]].concat();
        let saved = [
            table
                .replace(',', ";")
                .replace('.', ",")
                .replace('\n', ";;\r\n"),
            table.replace(',', "\t").replace('"', "").to_uppercase(),
            format!(
                "\u{feff}My board,,\n\n{}",
                table.replace('\n', ",,a note\n,,,\n")
            ),
        ];
        for file in saved.map(String::into_bytes).into_iter().chain([utf16]) {
            assert_eq!(ledcosim("decode", file, "").traffic(), expected);
        }
    }
}

#[test]
fn what_a_file_leaves_open_is_asked_for_or_not_judged() {
    let unnumbered = export(0x2d, BASES[0], false, false);
    ledcosim("decode", &unnumbered, "").expect(0, &["uncertain", "\nw1@0x60 0x02\n"]);
    ledcosim("check", &unnumbered, "--chip tlc59116").expect(0, &["only a pause parts"]);

    let titles = "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n";
    let even = format!("{titles}0.1,0,0x40,0x00,Write,ACK\n");
    ledcosim("decode", &even, "").expect(0, &["7 or 8 bits", "w1@0x40"]);
    ledcosim("decode", &even, "--address-bits 8").expect(0, &["w1@0x20"]);
    ledcosim("decode", &even, "--chip tlc59208f").expect(0, &["w1@0x20"]);
    let digits = format!("{titles}0.1,0,1,5,Write,ACK\n");
    ledcosim("decode", &digits, "").expect(2, &["--radix"]);
    ledcosim("decode", &digits, "--radix ascii").expect(0, &["w1@0x31 0x35"]);
    ledcosim("decode", even.replace("0x00", "0x100"), "").expect(2, &["capture:2: `0x100`"]);
    ledcosim("decode", &even, "--map scl=a").expect(2, &["leave --map out"]);

    let late = format!("{even}9e9,1,0x40,0x00,Write,ACK\n");
    let refusal = ledcosim("decode", late, "").expect(2, &["capture:3: ", "1000 hours"]);
    assert!(refusal.text.starts_with("error"));
    let damaged = list(0x2c, BASES[0]).replacen("0x02 + ACK", "0x02 + AC", 1);
    ledcosim("decode", damaged, "").expect(0, &["Left out at line 4", "`0x02 + AC`"]);
    let text = annotations(0x2c, 0, |_, text| format!("i2c-1: {text}")).concat();
    let damaged = text.replacen("Data write", "Data wrote", 1);
    ledcosim("check", damaged, "--chip tlc59116").expect(0, &["line 4: the annotation"]);

    let both = trace(0x2c, true, true);
    ledcosim("decode", &both, "").expect(2, &["several buses", "i2c-1, i2c-7"]);
    ledcosim("decode", &both, "--bus 7").expect(0, &["w1@0x50 0x00", "i2c-1 is left out"]);
}

#[test]
fn a_kernels_errors_blame_the_chip_only_for_a_refusal() {
    let write = |bytes: &str, length, result| {
        format!(
            "i2c_write: i2c-1 #0 a=060 f=0000 l={length} [{bytes}]\n\
             i2c_result: i2c-1 n=1 ret={result}\n"
        )
    };
    let read = "i2c_write: i2c-1 #0 a=060 f=0000 l=1 [02]\ni2c_read: i2c-1 #1 a=060 f=0001 l=1\n\
        i2c_reply: i2c-1 #1 a=060 f=0001 l=1 [77]\ni2c_result: i2c-1 n=2 ret=2\n";
    let check = |middle: &str| {
        ledcosim(
            "check",
            write("02-10", 2, 1) + middle + read,
            "--chip tlc59116",
        )
    };
    check("").expect(1, &["in 0x10", "in 0x77"]);
    check(&write("02-77", 2, -110)).expect(
        0,
        &["line 3: a transfer to 0x60, since it failed with error -110"],
    );
    check(&write(&["02"; 64].join("-"), 70, 1)).expect(0, &["logs 64 of its 70 bytes"]);
    check("CPU:1 [LOST 3 EVENTS]\n").expect(0, &["buffer lost"]);
    check(&write("02-77", 2, -121)).expect(1, &["which byte was refused is not recorded"]);
    check(&(write("1f-77", 2, -121) + &write("02-77", 2, 1))).expect(0, &[]);
    ledcosim("check", write("02-10", 2, -6), "--chip tlc59116")
        .expect(1, &["never answers at 0x60"]);
}

#[test]
fn a_one_shot_may_have_ended_or_not_where_times_are_not_recorded() {
    let trace = |select2, time: fn(usize) -> String| {
        let events = [
            "write: i2c-1 #0 a=045 f=0000 l=12 [10-00-01-01-44-44-44-44-44-ff-4f-0a]",
            "result: i2c-1 n=1 ret=1",
            "write: i2c-1 #0 a=045 f=0000 l=1 [02]",
            "read: i2c-1 #1 a=045 f=0001 l=1",
            &format!("reply: i2c-1 #1 a=045 f=0001 l=1 [{select2}]"),
            "result: i2c-1 n=2 ret=2",
        ];
        let lines = events
            .iter()
            .enumerate()
            .map(|(index, event)| format!("{}i2c_{event}\n", time(index)));
        ledcosim(
            "check",
            lines.collect::<String>(),
            "--chip tca6507 --from-reset",
        )
        .status
    };
    assert_eq!(
        ["00", "01", "02"].map(|select2| trace(select2, |_| String::new())),
        [0, 0, 1]
    );
    assert_eq!(
        ["00", "01"].map(|select2| trace(select2, |index| format!("{index}.0: "))),
        [0, 1]
    );
}

/// A TLC59116 with out0 dimmed and out1 at 0, and with out4's brightness set but not its LEDOUT.
pub const DUMP: &str = "\
pi@raspberrypi:~ $ i2cdump -y -r 0x00-0x2f 1 0x60
No size specified (using byte-data access)
     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef
00: 01 00 40 00 00 00 80 00 00 00 00 00 00 00 00 00    ?.@...?.........
10: 00 00 ff 00 0a 00 00 00 d2 d4 d8 d0 ff 00 00 XX    ....?...????...X
20: XX XX XX XX XX XX XX XX XX XX XX XX XX XX XX XX    XXXXXXXXXXXXXXXX
";

#[test]
fn a_dump_is_explained_register_by_register() {
    let phrases = [
        "MODE1         0x01  awake; answers All Call",
        "LEDOUT0       0x0a  out0 PWM, out1 PWM, out2 off",
        "out0 duty 25.0 %",
        "out1 off: PWM1 is 0",
        "out4 off: its bits of LEDOUT1 are 00",
    ];
    let bare: String = DUMP
        .lines()
        .skip(3)
        .map(|row| format!("{}\r\n", row[..51].to_uppercase()))
        .collect();
    for table in [DUMP, &bare] {
        let scenario = ledcosim("decode", table, "--chip tlc59116")
            .expect(0, &phrases)
            .text;
        ledcosim("sim", scenario, "").expect(0, &phrases[2..]);
        ledcosim("check", table, "--chip tlc59116").expect(0, &phrases);
    }
    ledcosim("decode", &bare, "").expect(2, &["give --chip"]);
    ledcosim("decode", DUMP, "").expect(0, &["w1@0x60 0x02 r1 => 0x40"]);
    let check = |old, new| ledcosim("check", DUMP.replace(old, new), "--chip tlc59116");
    check("d2 d4", "d3 d4").expect(1, &["line 5", "read of SUBADR1"]);
    check("00 40", "00 XX").expect(1, &["line 4", "NACK"]);
    check("00 40", "00 4").expect(2, &["capture:4: "]);
    let partial: String = DUMP.lines().take(4).map(|row| format!("{row}\n")).collect();
    ledcosim("decode", partial, "--chip tlc59116")
        .expect(0, &["LEDOUT0       is not in", "out0..15 is not known"]);
    let tca = "00: 00 01 01 44 44 44 44 44 ff 0f 00 XX XX XX XX XX\n";
    ledcosim("check", tca, "--chip tca6507").expect(
        0,
        &["bank 0: 256 ms", "out0 blinks with bank 0", "every 2.048s"],
    );
}

#[test]
fn a_dump_of_another_chip_is_called_that_and_never_passes() {
    // The defaults of a TLC59208F, whose MODE2 has bits that the other parts lack.
    let tlc59208f = "00: 11 03 00 00 00 00 00 00 00 00 ff 00 00 00 92 94\n\
                     10: 98 90 XX XX XX XX XX XX XX XX XX XX XX XX XX XX\n";
    let tca6507 = "00: 00 00 00 44 44 44 44 44 ff 0f 00 XX XX XX XX XX\n";
    for (table, flags, status, other) in [
        (tlc59208f, "tlc59108f", 1, "tlc59208f"),
        (tlc59208f, "tlc59116 --from-reset", 1, "tlc59208f"),
        (tca6507, "tlc59116 --from-reset", 1, "tca6507"),
        (DUMP, "tca6507", 1, "tlc59116"),
        // An 8-channel part may answer past its last register, so nothing here is a fault.
        (DUMP, "tlc59208f --address 0x60", 2, "tlc59116"),
    ] {
        let ran = ledcosim("check", table, &format!("--chip {flags}"));
        let text = ran
            .expect(status, &[&format!("looks like a {other}'s, and not")])
            .text;
        assert!(text.matches("FAIL ").count() <= 1, "{text}");
        assert!(
            !text.contains(" faults") && !text.contains("PASSED"),
            "{text}"
        );
    }
    ledcosim("check", tlc59208f, "--chip tlc59208f --from-reset").expect(0, &["PASSED"]);
    // No chip has bit 4 of MODE2, and half a table is too little to tell a chip by.
    let half = tlc59208f.lines().next().unwrap();
    for table in [&tlc59208f.replace("11 03", "11 13"), half] {
        ledcosim("check", table, "--chip tlc59108f").expect(1, &["1 fault of the chip"]);
    }
}
