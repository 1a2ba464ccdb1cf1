//! The only place where facts become sentences: the terminal's summary, `report.json`, HTML and JUnit.

pub mod analysis;
pub mod announcer;
pub mod baseline;
pub mod check;
pub mod checker;
mod coverage;
mod departure;
mod failure;
pub mod files;
mod filter;
pub mod folder;
mod html;
mod json;
mod junit;
pub mod long_run;
pub mod merge;
pub mod mismatch;
pub mod mismatch_list;
pub mod obstacle;
pub mod provenance;
pub mod refusal;
mod remark;
mod reservations;
pub mod results;
mod rules;
mod ruling;
pub mod stop;
pub mod stored;
pub mod summary;
mod tally;
pub mod words;

pub use filter::{Filter, selects};
pub use json::*;
pub use reservations::{ConfirmationRecord, Reservation};
pub use rules::{RuleRow, RuleStatus};
