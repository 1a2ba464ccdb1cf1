//! Commands of i2c-tools as they are pasted from a terminal or a script.

mod printed;
mod rehearsal;
mod session;
mod smbus;
mod tools;

pub use printed::Printed;
pub use session::{InputLine, Session};
pub use tools::Tools;
