//! The table of ratios, as Markdown that also lines up in a terminal.

use keycast_gf::Engine;

/// One comparison. Times are seconds for the whole work.
pub(crate) struct Line {
    pub(crate) work: String,
    pub(crate) bytes: Option<usize>,
    pub(crate) ours: f64,
    pub(crate) peer: String,
    /// `None` if this machine lacks the peer.
    pub(crate) theirs: Option<f64>,
    pub(crate) target: f64,
}

/// A measurement that has no peer.
pub(crate) struct Figure {
    pub(crate) work: String,
    pub(crate) value: String,
    pub(crate) target: &'static str,
    pub(crate) met: Option<bool>,
}

impl Figure {
    fn cells(&self) -> [String; 4] {
        let verdict = self
            .met
            .map_or("-", |met| if met { "met" } else { "missed" });
        [&self.work, &self.value, self.target, verdict].map(String::from)
    }
}

const HEADINGS: [&str; 7] = [
    "work", "Keycast", "peer", "peer's", "ratio", "target", "verdict",
];

impl Line {
    fn cells(&self) -> [String; HEADINGS.len()] {
        let ratio = self.theirs.map(|theirs| theirs / self.ours);
        let verdict = match ratio {
            None => "no peer",
            Some(ratio) if ratio >= self.target => "met",
            Some(_) => "missed",
        };
        [
            self.work.clone(),
            self.figure(self.ours),
            self.peer.clone(),
            self.theirs.map_or("-".into(), |time| self.figure(time)),
            ratio.map_or("-".into(), three_digits),
            format!("{}", (self.target * 100.0).round() / 100.0),
            verdict.into(),
        ]
    }

    fn figure(&self, seconds: f64) -> String {
        let (value, unit) = match self.bytes.map(|bytes| bytes as f64 / seconds) {
            Some(speed) if speed >= 1e9 => (speed / 1e9, "GB/s"),
            Some(speed) => (speed / 1e6, "MB/s"),
            None if seconds >= 1.0 => (seconds, "s"),
            None if seconds >= 1e-3 => (seconds * 1e3, "ms"),
            None => (seconds * 1e6, "µs"),
        };
        format!("{} {unit}", three_digits(value))
    }
}

fn three_digits(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

pub(crate) fn render(lines: &[Line], figures: &[Figure]) -> String {
    format!(
        "Processor: {}. Engine: {}.\n{}{}",
        processor(),
        Engine::active(),
        markdown(HEADINGS, lines.iter().map(Line::cells).collect()),
        markdown(
            ["work", "figure", "target", "verdict"],
            figures.iter().map(Figure::cells).collect()
        )
    )
}

fn markdown<const N: usize>(headings: [&str; N], mut rows: Vec<[String; N]>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    rows.insert(0, headings.map(String::from));
    let widths: [usize; N] = std::array::from_fn(|column| {
        let lengths = rows.iter().map(|row| row[column].chars().count());
        lengths.fold(0, usize::max)
    });
    rows.insert(1, widths.map(|width| "-".repeat(width)));

    let mut text = String::from("\n");
    for row in rows {
        for (cell, width) in row.iter().zip(widths) {
            text += &format!("| {cell:width$} ");
        }
        text += "|\n";
    }
    text
}

/// The processor's name where the system tells it, and otherwise its architecture.
fn processor() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let line = info.lines().find(|line| line.starts_with("model name"));
    let name = line.and_then(|line| Some(line.split_once(':')?.1.trim()));
    name.unwrap_or(std::env::consts::ARCH).into()
}
