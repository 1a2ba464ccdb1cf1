//! The tests of the `ledcosim` program. They are one binary, so that they cost one link and share
//! the processors. A module's name picks a part: `cargo test -p ledcosim --test all hdl::vhdl::`.

mod aiming;
mod bench;
mod captures;
mod checker;
mod ci;
mod common;
mod config;
mod coverage;
mod export;
mod hdl;
mod init;
mod layers;
mod locating;
mod manual;
mod merge;
mod open_choices;
mod own_cores;
mod parts;
mod reports;
mod sign_off;
mod studied;
mod target;
mod triage;
mod waivers;
