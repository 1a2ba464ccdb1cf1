//! Describing a project: its `ledcosim.toml`, its file lists and its sources. No tool is run here.

pub mod config;
pub mod file_list;
mod links;
mod order;
pub mod port;
pub mod recoding;
pub mod reference;
mod search;
pub mod sources;
