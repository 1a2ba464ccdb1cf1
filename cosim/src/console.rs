//! Standard output and standard error.

use std::{
    fmt,
    io::{self, Write},
};

use miette::{GraphicalReportHandler, GraphicalTheme};

/// `println!` that survives a closed pipe, so that `ledcosim run | head` still ends with the
/// verdict's status.
macro_rules! say {
    ($($argument:tt)*) => {
        $crate::console::print_line(format_args!($($argument)*))
    };
}
pub(crate) use say;

/// What `say!` calls.
pub fn print_line(line: fmt::Arguments<'_>) {
    if let Err(error) = writeln!(io::stdout(), "{line}")
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        let _ = writeln!(
            io::stderr(),
            "error: cannot write to standard output: {error}"
        );
        std::process::exit(2);
    }
}

/// Shows an error with its source line and hint. Lines are not wrapped, so paths and commands can
/// be copied.
pub fn show_error(error: &miette::Report) {
    let text = render_error(error, GraphicalTheme::default());
    let _ = writeln!(io::stderr(), "{text}");
}

/// The same as text with no colours, for an exception.
pub fn describe_error(error: &miette::Report) -> String {
    let text = render_error(error, GraphicalTheme::none());
    text.trim_start_matches("error: ").to_owned()
}

fn render_error(error: &miette::Report, mut theme: GraphicalTheme) -> String {
    theme.characters.error = "error:".to_owned();
    let mut text = String::new();
    let _ = GraphicalReportHandler::new_themed(theme)
        .with_wrap_lines(false)
        .render_report(&mut text, error.as_ref());
    text.trim().to_owned()
}

/// A number and its noun: "1 byte", "2 bytes".
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
