//! A recording in each format, laid out as the real programs do it.

use std::io::{Cursor, Write};

use fst_writer::{
    FstFileType, FstHeaderWriter, FstInfo, FstScopeType, FstSignalType, FstVarDirection, FstVarType,
};
use ledcosim_model::internal::time::{SECOND, Time};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::recording::{NAMES, Pins, Recording};

pub fn archive(members: &[(String, Vec<u8>)], method: CompressionMethod) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        zip.start_file(
            name,
            SimpleFileOptions::default().compression_method(method),
        )
        .unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn word(pins: Pins) -> u8 {
    pins.iter()
        .rev()
        .fold(0, |word, &pin| word << 1 | u8::from(pin))
}

impl Recording {
    /// With SCL and SDA as probes 3 and 9, in blocks of 40 bytes.
    pub fn dsview_members(&self, period: Time) -> Vec<(String, Vec<u8>)> {
        let samples: Vec<_> = self.samples(period).collect();
        let mut members = Vec::new();
        for (pin, probe) in [3, 9].into_iter().enumerate() {
            let pack = |eight: &[Pins]| {
                eight
                    .iter()
                    .rev()
                    .fold(0, |byte, pins| byte << 1 | u8::from(pins[pin]))
            };
            let bytes: Vec<_> = samples.chunks(8).map(pack).collect();
            let blocks = bytes.chunks(40).enumerate();
            members.extend(
                blocks.map(|(block, bytes)| (format!("L-{probe}/{block}"), bytes.to_vec())),
            );
        }
        let header = format!(
            "[version]\nversion = 2\n[header]\ndevice mode = 0\ntotal samples = {}\n\
             total probes = 2\ntotal blocks = {}\nsamplerate = {} Hz\ntrigger pos = 16\n\
             probe3 = SCL\nprobe9 = SDA\n",
            samples.len(),
            members.len() / 2,
            1_000_000_000_000 / period
        );
        members.insert(0, ("header".to_owned(), header.into_bytes()));
        members
    }

    pub fn names(&self, separator: &str) -> String {
        NAMES[..self.channels].join(separator)
    }

    pub fn levels(&self, pins: Pins, separator: &str) -> String {
        pins.map(|pin| u8::from(pin).to_string())[..self.channels].join(separator)
    }

    /// A row for each change, after `title`.
    pub fn table(&self, title: &str, separator: &str, time: impl Fn(f64) -> String) -> String {
        let row = |&(at, pins): &(Time, Pins)| {
            format!(
                "{}{separator}{}\n",
                time(at as f64 / 1e12),
                self.levels(pins, separator)
            )
        };
        format!(
            "{title}{separator}{}\n{}",
            self.names(separator),
            self.changes.iter().map(row).collect::<String>()
        )
    }

    pub fn saleae(&self) -> String {
        self.table("Time [s]", ",", |time| format!("{time:.9}"))
    }

    pub fn vcd(&self) -> String {
        let code = |channel: usize| char::from(b'!' + channel as u8);
        let mut text = "$timescale 1ps $end\n$scope module tb $end\n".to_owned();
        text.extend(
            (0..self.channels)
                .map(|channel| format!("$var wire 1 {} {} $end\n", code(channel), NAMES[channel])),
        );
        text += "$upscope $end\n$enddefinitions $end\n";
        for (time, pins) in &self.changes {
            text += &format!("#{time}\n");
            text.extend(
                (0..self.channels)
                    .map(|channel| format!("{}{}\n", u8::from(pins[channel]), code(channel))),
            );
        }
        text
    }

    /// The members of a version 2 session: two bytes a sample, in twelve chunks that are stored
    /// last first.
    pub fn session_members(&self, period: Time) -> Vec<(String, Vec<u8>)> {
        let probes: String = (0..self.channels)
            .map(|channel| format!("probe{}={}\n", channel + 9, NAMES[channel]))
            .collect();
        let rate = SECOND as f64 / period as f64 / 1e6;
        let metadata =
            format!("[device 1]\ncapturefile=logic-1\nsamplerate={rate} MHz\n{probes}unitsize=2\n");
        let samples: Vec<u8> = self
            .samples(period)
            .zip(0..)
            .flat_map(|(pins, noise): (_, u32)| [noise as u8, word(pins)])
            .collect();
        let chunks = samples.chunks(samples.len().div_ceil(12)).enumerate().rev();
        let chunks =
            chunks.map(|(index, chunk)| (format!("logic-1-{}", index + 1), chunk.to_vec()));
        [
            ("version".to_owned(), b"2".to_vec()),
            ("metadata".to_owned(), metadata.into()),
        ]
        .into_iter()
        .chain(chunks)
        .collect()
    }

    pub fn session(&self, period: Time) -> Vec<u8> {
        archive(&self.session_members(period), CompressionMethod::Deflated)
    }

    /// Version 1, with these lines among its settings.
    pub fn old_session(&self, period: Time, settings: &str) -> Vec<u8> {
        let metadata = format!(
            "[global]\n[device 1]\ncapturefile = logic-1\nunitsize = 1\ntotal probes = 32\n\
             {settings}\nprobe1 = SCL\nprobe2 = SDA\n"
        );
        let members = [
            ("version", b"1".to_vec()),
            ("metadata", metadata.into()),
            ("logic-1", self.samples(period).map(word).collect()),
        ];
        archive(
            &members.map(|(name, content)| (name.to_owned(), content)),
            CompressionMethod::Stored,
        )
    }

    /// In two blocks, with SDA both alone and as bit 1 of the vector `pins`.
    pub fn fst(&self) -> Vec<u8> {
        let (version, date) = Default::default();
        let info = FstInfo {
            start_time: 0,
            timescale_exponent: -12,
            version,
            date,
            file_type: FstFileType::Verilog,
        };
        let mut header = FstHeaderWriter::write_to_mem(&info).unwrap();
        header.scope("tb", "", FstScopeType::Module).unwrap();
        let [scl, sda, pins] = [("scl", 1), ("sda", 1), ("pins [4:0]", 5)].map(|(name, width)| {
            header
                .var(
                    name,
                    FstSignalType::bit_vec(width),
                    FstVarType::Wire,
                    FstVarDirection::Implicit,
                    None,
                )
                .unwrap()
        });
        header.up_scope().unwrap();
        let mut body = header.finish().unwrap();
        for (index, &(time, levels)) in self.changes.iter().enumerate() {
            body.time_change(time).unwrap();
            let digits = format!("{:05b}", word(levels)).into_bytes();
            for (signal, value) in [
                (scl, &digits[4..]),
                (sda, &digits[3..4]),
                (pins, &digits[..]),
            ] {
                body.signal_change(signal, value).unwrap();
            }
            if index == self.changes.len() / 2 {
                body.flush().unwrap();
            }
        }
        body.finish().unwrap().into_inner()
    }
}
