//! The findings in SARIF 2.1.0, from which a code host annotates a pull request.

use serde_json::{Value, json};

use super::{
    CauseRecord, CoreReport, Report, Severity, SuspectRecord, Verdict,
    provenance::path_in_repository,
};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// A result for each failure.
pub fn document(report: &Report) -> Value {
    let (mut rules, mut results) = (Vec::new(), Vec::new());
    for core in &report.cores {
        for cause in (core.causes.iter()).filter(|it| it.example.severity == Severity::Failure) {
            let name = cause.example.name();
            let text = core.rule_of(cause).map_or(&name, |row| &row.text);
            let rule = json!({ "id": name, "shortDescription": { "text": text } });
            if !rules.contains(&rule) {
                rules.push(rule);
            }
            results.push(result(core, cause));
        }
    }
    let driver = json!({ "name": "ledcosim", "version": report.ledcosim, "rules": rules });
    let has_ended = report.verdict != Verdict::Incomplete && report.error.is_none();
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": driver },
            "invocations": [{ "executionSuccessful": has_ended }],
            "results": results,
        }],
    })
}

/// It stands at the first suspect, or with none at the core's description, since a code host
/// wants a file of the user's.
fn result(core: &CoreReport, cause: &CauseRecord) -> Value {
    let failure = &cause.example;
    let suspects = (failure.analysis.as_ref()).map_or(&[][..], |it| &it.suspects);
    let mut text = format!("{}: {}.", core.title(), failure.headline());
    let place = match suspects.first() {
        Some(first) => {
            text += &format!(" This line is suspected: {}.", first.why);
            location(&first.file, first.line)
        }
        None => {
            text.extend(
                failure
                    .why_no_suspects()
                    .map(|why| format!(" Suspects: {why}.")),
            );
            let description = core.build.as_ref().and_then(|it| it.path.as_ref());
            location(description.unwrap_or(&failure.test), 1)
        }
    };
    let related = |(id, it): (usize, &SuspectRecord)| {
        let place = location(&it.file, it.line);
        json!({ "id": id, "physicalLocation": place, "message": message(&it.why) })
    };
    json!({
        "ruleId": failure.name(),
        "level": "error",
        "message": message(&text),
        "locations": [{ "physicalLocation": place }],
        "relatedLocations": Vec::from_iter(suspects.iter().enumerate().skip(1).map(related)),
    })
}

/// Square brackets would make a link, and braces a placeholder.
fn message(text: &str) -> Value {
    let text = text.replace('[', "\\[").replace(']', "\\]");
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

/// A code host knows a file by its path in the repository, wherever the run was started.
fn location(file: &str, line: usize) -> Value {
    let file = path_in_repository(file).unwrap_or_else(|| file.to_owned());
    let encoded = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    let path: String = file.bytes().map(encoded).collect();
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    json!({
        "artifactLocation": { "uri": format!("{scheme}{path}") },
        "region": { "startLine": line.max(1) },
    })
}
