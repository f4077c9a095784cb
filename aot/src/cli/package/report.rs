//! `vmir check` on a package: what became of each type, and why.

use serde::Serialize;
use std::path::Path;
use vmir_aot::vmir::codegen::Planned;
use vmir_aot::vmir::compile::Project;
use vmir_aot::vmir::report::{Route, TypeReport};

/// One type. The names of these fields are the keys that `--json` prints.
#[derive(Serialize)]
pub struct Row {
    #[serde(rename = "type")]
    path: String,
    file: String,
    line: usize,
    codec: Codec,
    derives: bool,
    private_fields: bool,
    /// The fields of a compiled type that go through serde by themselves.
    serde_fields: Vec<String>,
    reasons: Vec<Reason>,
}

/// The slower of a type's two directions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum Codec {
    Direct,
    Stepwise,
    Serde,
}

#[derive(PartialEq, Serialize)]
struct Reason {
    reason: String,
    file: String,
    line: usize,
    edit: String,
}

/// The types that need attention come last, where a terminal leaves them in view.
pub fn rows(project: &Project, folder: &Path) -> Vec<Row> {
    let folder = &folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
    let decoders = Planned::new(&project.decode);
    let row = |report: TypeReport| {
        let root = project.decode.shape.root(report.def);
        let stepwise = root.and_then(|ty| decoders.decline(ty));
        Row::new(report, stepwise.map(|why| why.to_string()), folder)
    };
    let mut rows: Vec<Row> = project.report().into_iter().map(row).collect();
    rows.sort_by_key(|row| row.codec);
    rows
}

impl Row {
    fn new(report: TypeReport, why_stepwise: Option<String>, folder: &Path) -> Self {
        let relative = |file: &str| {
            let file = Path::new(file).canonicalize().unwrap_or(file.into());
            file.strip_prefix(folder)
                .unwrap_or(&file)
                .display()
                .to_string()
        };
        let file = relative(&report.file);
        let mut codec = Codec::Direct;
        let mut reasons = Vec::new();
        if let Some(reason) = why_stepwise {
            codec = Codec::Stepwise;
            reasons.push(Reason {
                reason,
                file: file.clone(),
                line: report.line,
                edit: "change that part of its VM IR program".to_owned(),
            });
        }
        for route in [&report.decode, &report.encode] {
            if let Some(Route::ThroughSerde(obstacle)) = route {
                codec = Codec::Serde;
                reasons.push(Reason {
                    reason: obstacle.message(),
                    file: relative(obstacle.origin.file().name()),
                    line: obstacle.origin.line(),
                    edit: obstacle.edit(),
                });
            }
        }
        reasons.dedup_by(|later, first| later.reason == first.reason);
        Self {
            path: report.path,
            file,
            line: report.line,
            codec,
            derives: report.derives,
            private_fields: report.has_private_field,
            serde_fields: report.serde_fields,
            reasons,
        }
    }
}

impl Codec {
    const ALL: [Self; 3] = [Self::Direct, Self::Stepwise, Self::Serde];

    fn name(self) -> &'static str {
        match self {
            Self::Direct => "direct",
            Self::Stepwise => "stepwise",
            Self::Serde => "through serde",
        }
    }
}

pub fn json_lines(rows: &[Row]) -> String {
    let line = |row| serde_json::to_string(row).expect("a row has only strings for keys") + "\n";
    rows.iter().map(line).collect()
}

pub fn text(rows: &[Row]) -> String {
    let mut lines = Vec::new();
    for row in rows {
        let Row {
            path, file, line, ..
        } = row;
        lines.push(format!("{:<13}  {path} ({file}:{line})", row.codec.name()));
        if !row.serde_fields.is_empty() {
            let fields = row.serde_fields.join(", ");
            lines.push(format!("{:>14} {fields}", "serde fields:"));
        }
        for Reason {
            reason,
            file,
            line,
            edit,
        } in &row.reasons
        {
            lines.push(format!("{:>14} {reason} ({file}:{line})", "why:"));
            lines.push(format!("{:>14} {edit}", "edit:"));
        }
    }
    let counts = Codec::ALL.map(|codec| {
        let count = rows.iter().filter(|row| row.codec == codec).count();
        format!("{count} {}", codec.name())
    });
    let noun = if rows.len() == 1 { "type" } else { "types" };
    lines.push(format!("{} {noun}: {}\n", rows.len(), counts.join(", ")));
    lines.join("\n")
}
