//! What the tests of reports and of merge share.

use crate::common::{EXAMPLES, Project, assert_has};

/// A report in version 1 of the format, with every kind of entry. It stays as it is when the format
/// moves on.
pub const VERSION_1: &str = include_str!("report-v1.json");

impl Project {
    /// It has a core named `wrong`: the example pixel16, with a wrong default in SUBADR3 and a PWM
    /// step too many.
    pub fn with_wrong_core() -> Project {
        let project = Project::new();
        project.copy(format!("{EXAMPLES}/pixel16"), "wrong");
        project.plant("wrong/rtl/pixel16_regs.v", "7'h6C;", "7'h6D;");
        project.plant(
            "wrong/rtl/pixel16_channel.v",
            "phase < width;",
            "phase <= width && width != 8'd0;",
        );
        project
    }

    /// All three reports in the folder must say that the run fell short, for this reason.
    #[track_caller]
    pub fn assert_unfinished(&self, folder: &str, reason: &str) {
        assert_ne!(self.report_in(folder)["verdict"], "passed");
        let junit = self.read(&format!("{folder}/junit.xml"));
        let junit = roxmltree::Document::parse(&junit).unwrap();
        assert_eq!(junit.root_element().attribute("errors"), Some("1"));
        let error = junit
            .descendants()
            .find(|node| node.has_tag_name("error"))
            .unwrap();
        assert_has(error.attribute("message").unwrap(), &[reason]);
        let page = self.read(&format!("{folder}/report.html"));
        assert_has(&page, &[reason]);
        assert_has(page.split("</title>").next().unwrap(), &["ncomplete"]);
    }
}
