//! Everything that is printed passes through here, so that no name can steer a terminal.

use std::{
    cell::RefCell,
    fmt::Display,
    io::{self, Write},
    process::ExitCode,
};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use serde_json::{Value, json};

use crate::{
    failure::{Failure, Result},
    report::merged,
};

/// Results go to standard output, as text or as one JSON object; all else to standard error.
#[derive(Debug)]
pub(crate) struct Console {
    json: bool,
    warnings: RefCell<Vec<String>>,
}

impl Console {
    pub(crate) fn new(json: bool) -> Self {
        Self {
            json,
            warnings: RefCell::default(),
        }
    }

    pub(crate) fn warn(&self, warning: impl Display) {
        let warning = warning.to_string();
        diagnose("warning", &warning);
        self.warnings.borrow_mut().push(warning);
    }

    /// Prints the command's result. Only the form that is wanted is built.
    pub(crate) fn report(
        &self,
        text: impl FnOnce() -> String,
        json: impl FnOnce() -> Value,
    ) -> Result<()> {
        if self.json {
            self.print_json(json())
        } else {
            print(&harmless(&text()))
        }
    }

    /// Prints a text of our own just as it is, or as this field of the JSON object.
    pub(crate) fn document(&self, field: &str, text: &str) -> Result<()> {
        if self.json {
            self.print_json(json!({"ok": true, field: text}))
        } else {
            print(text)
        }
    }

    pub(crate) fn fail(&self, failure: Failure) -> ExitCode {
        diagnose("error", &failure.message);
        if self.json {
            let error = json!({"kind": failure.status.name(), "message": failure.message});
            // The first failure is the one to tell of, and standard error has it.
            let _ = self.print_json(merged([
                json!({"ok": false, "error": error}),
                failure.details,
            ]));
        }
        failure.status.into()
    }

    fn print_json(&self, fields: Value) -> Result<()> {
        let object = merged([fields, json!({"warnings": *self.warnings.borrow()})]);
        print(&format!("{}\n", harmless_json(&format!("{object:#}"))))
    }
}

/// A bar on standard error, if that is a terminal. It shows once the work has taken a while.
#[derive(Debug)]
pub(crate) struct Progress(ProgressBar);

impl Progress {
    const PATIENCE_MILLIS: u128 = 300;

    pub(crate) fn bytes() -> Self {
        Self::new("{wide_bar} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left")
    }

    pub(crate) fn steps() -> Self {
        Self::new("{msg} {wide_bar} {pos}/{len}")
    }

    fn new(template: &str) -> Self {
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::hidden().with_style(style);
        Self(bar.with_finish(ProgressFinish::AndClear))
    }

    pub(crate) fn label(&self, label: &'static str) {
        self.0.set_message(label);
    }

    pub(crate) fn set(&self, done: u64, total: u64) {
        if self.0.is_hidden() && self.0.elapsed().as_millis() > Self::PATIENCE_MILLIS {
            self.0.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.0.update(|state| {
            state.set_len(total);
            state.set_pos(done);
        });
    }
}

/// A reader that has gone away, as `head` does, is no failure.
fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Failure::failed(format!(
            "cannot write to standard output: {cause}"
        ))),
        _ => Ok(()),
    }
}

fn diagnose(level: &str, message: &str) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(io::stderr(), "{level}: {}", harmless(message));
}

/// Control characters, and those that reorder or break the text around them.
pub(crate) fn steers(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escape(text: &str, wanted: impl Fn(char) -> bool, spell: impl Fn(char) -> String) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if wanted(c) {
            out.push_str(&spell(c));
        } else {
            out.push(c);
        }
    }
    out
}

/// A user's name as it is shown to people: on one line, and with nothing that steers.
pub(crate) fn shown(name: &str) -> String {
    escape(name, steers, |c| c.escape_default().to_string())
}

fn harmless(text: &str) -> String {
    text.split('\n').map(shown).collect::<Vec<_>>().join("\n")
}

/// JSON itself escapes only the control characters below the space.
pub(crate) fn harmless_json(json: &str) -> String {
    escape(
        json,
        |c| c != '\n' && steers(c),
        |c| format!("\\u{:04x}", u32::from(c)),
    )
}
