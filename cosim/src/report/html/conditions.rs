//! How much of a core's conditions its study reached, and the lines that it did not.

use maud::{Markup, html};

use crate::report::{CoreReport, words};

/// Empty for a core that was not studied.
pub fn section(core: &CoreReport) -> Markup {
    let (Some(study), Some(lines)) = (core.study(), &core.unreached) else {
        return html! {};
    };
    html! {
        h3 { (core.title()) }
        p { "Conditions: " (words::conditions(study)) "." }
        @if !lines.is_empty() {
            p { (words::UNREACHED) ". Another test may have, but none was aimed there." }
            table.stacked.sources {
                thead { tr { th { "Line" } th { "Text" } } }
                tbody { @for line in lines { tr {
                    td { code { (line.file) ":" (line.line) } }
                    td { code { (line.text) } div.detail { (line.variables.join(", ")) } }
                } } }
            }
        }
    }
}
