//! A scratch folder with a copy of the examples, and the binary run in it.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_keycast");
pub(crate) const PATIENCE: Duration = Duration::from_secs(120);
/// The group of examples/backbone.toml.
pub(crate) const OFFICES: [&str; 4] = ["Corvik", "Eskdal", "Farhaven", "Hallow"];

pub(crate) fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub(crate) struct Sandbox(TempDir);

#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        let examples = workspace().join("examples");
        for name in entries(&examples) {
            if let Ok(bytes) = fs::read(examples.join(&name)) {
                sandbox.write(&format!("examples/{name}"), bytes);
            }
        }
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Every file and folder but the examples, hidden ones included, in order.
    pub(crate) fn contents(&self) -> Vec<String> {
        let mut names = entries(self.0.path());
        names.retain(|name| !name.starts_with("examples"));
        names
    }

    /// `keycast` with these arguments, split at spaces.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(line.split_whitespace()).current_dir(&self.0);
        command
    }

    pub(crate) fn run(&self, line: &str) -> Ran {
        self.run_with(line, &[])
    }

    /// With more arguments, taken as they are.
    pub(crate) fn run_with(&self, line: &str, more: &[&str]) -> Ran {
        let mut command = self.command(line);
        command.args(more);
        Ran::of(command, b"")
    }

    pub(crate) fn pipe(&self, line: &str, stdin: &[u8]) -> Ran {
        Ran::of(self.command(line), stdin)
    }

    /// A line for `sh`, in which `$0` is the binary.
    pub(crate) fn shell(&self, line: &str) -> Ran {
        let mut command = Command::new("sh");
        command.args(["-c", line, BINARY]).current_dir(&self.0);
        Ran::of(command, b"")
    }

    /// The report of a command that must succeed.
    #[track_caller]
    pub(crate) fn json(&self, line: &str) -> Value {
        self.run_with(line, &["--json"]).exits(0).json()
    }

    /// The file that each of the backbone's terminals got.
    pub(crate) fn offices(&self, folder: &str, extension: &str) -> [Vec<u8>; 4] {
        OFFICES.map(|node| self.read(&format!("{folder}/offices/{node}.{extension}")))
    }
}

fn entries(folder: &Path) -> Vec<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.file_type().unwrap().is_dir() {
            let inner = entries(&entry.path()).into_iter();
            names.extend(inner.map(|inner| format!("{name}/{inner}")));
        }
        names.push(name);
    }
    names.sort();
    names
}

impl Ran {
    fn of(command: Command, stdin: &[u8]) -> Self {
        let mut command = assert_cmd::Command::from_std(command);
        let output = command.timeout(PATIENCE).write_stdin(stdin).output();
        let output = output.unwrap();
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Standard output has these words, however it is wrapped.
    #[track_caller]
    pub(crate) fn prints(self, words: &str) -> Self {
        assert_has(&self.stdout, words);
        self
    }

    /// Standard error has these words.
    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        assert_has(&self.stderr, words);
        self
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
fn assert_has(text: &str, words: &str) {
    let unwrapped = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(unwrapped.contains(words), "no {words:?} in:\n{text}");
}

/// Bytes with no short period, the same each time.
pub(crate) fn noise(length: usize) -> Vec<u8> {
    let next = |state: &u64| {
        Some(
            state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1),
        )
    };
    let states = std::iter::successors(Some(length as u64), next).skip(2);
    states.take(length).map(|s| (s >> 56) as u8).collect()
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A map in which `hub` is linked to each of these, whose ids count from 1.
pub(crate) fn star(labels: &[&str]) -> String {
    let mut nodes = vec![serde_json::json!({"id": 0, "label": "hub"})];
    let mut links = Vec::new();
    for (id, label) in (1..).zip(labels) {
        nodes.push(serde_json::json!({"id": id, "label": label}));
        links.push(serde_json::json!({"source": 0, "target": id}));
    }
    serde_json::json!({"directed": false, "nodes": nodes, "links": links}).to_string()
}

/// `id:1,id:2,…`: all the leaves of a [`star`].
pub(crate) fn leaves(count: usize) -> String {
    let ids: Vec<String> = (1..=count).map(|id| format!("id:{id}")).collect();
    ids.join(",")
}
