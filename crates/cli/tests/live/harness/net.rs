//! A deployment in a scratch folder, and its running nodes.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Output};
use std::sync::Mutex;

use keycast::Plan;
use serde_json::Value;
use tempfile::TempDir;

use super::http::{self, Client, Reply};
use super::keys::Ledger;
use super::process::{KEYCAST, Ports, Process};
use super::{tls, wait_until};

pub(crate) struct Net {
    running: BTreeMap<String, Process>,
    /// What `init --json` printed.
    pub(crate) report: Value,
    pub(crate) ledger: Mutex<Ledger>,
    pub(crate) log_level: &'static str,
    folder: TempDir,
    _ports: Ports,
}

/// Runs the binary in a folder, with arguments that are separated by spaces.
pub(crate) fn keycast(folder: &Path, arguments: &str) -> Output {
    Command::new(KEYCAST)
        .current_dir(folder)
        .args(arguments.split_whitespace())
        .output()
        .unwrap()
}

/// A folder with a map in DOT, and `scenario.toml` with this `[deployment]` table.
pub(crate) fn scenario(map: &str, deployment: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("map.dot"), map).unwrap();
    let text = format!("map = \"map.dot\"\n[deployment]\n{deployment}\n");
    fs::write(folder.path().join("scenario.toml"), text).unwrap();
    folder
}

impl Net {
    /// Runs `init`, and starts nothing.
    pub(crate) fn init(map: &str, flags: &str, deployment: &str) -> Self {
        let (folder, ports) = (scenario(map, deployment), Ports::reserve());
        let arguments = format!(
            "init scenario.toml --out net --json --base-port {} {flags}",
            ports.base()
        );
        let output = keycast(folder.path(), &arguments);
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        Self {
            running: BTreeMap::new(),
            report: serde_json::from_slice(&output.stdout).unwrap(),
            ledger: Mutex::default(),
            log_level: "debug",
            folder,
            _ports: ports,
        }
    }

    pub(crate) fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.report["nodes"]
            .as_object()
            .unwrap()
            .keys()
            .cloned()
            .collect()
    }

    /// A field of a node's entry in the report.
    pub(crate) fn entry(&self, node: &str, field: &str) -> &str {
        self.report["nodes"][node][field].as_str().unwrap()
    }

    /// A file in a node's folder.
    pub(crate) fn file(&self, node: &str, name: &str) -> PathBuf {
        Path::new(self.entry(node, "config")).with_file_name(name)
    }

    pub(crate) fn read(&self, node: &str, name: &str) -> String {
        fs::read_to_string(self.file(node, name)).unwrap_or_default()
    }

    pub(crate) fn plan(&self) -> Plan {
        Plan::from_json(&self.read(&self.names()[0], "plan.json")).unwrap()
    }

    /// Where a node listens for its neighbours.
    pub(crate) fn link_address(&self, node: &str) -> String {
        let config: toml::Table = self.read(node, "node.toml").parse().unwrap();
        config["identity"]["listen"].as_str().unwrap().to_owned()
    }

    pub(crate) fn edit_config(&self, node: &str, from: &str, to: &str) {
        let text = self.read(node, "node.toml");
        assert!(text.contains(from), "{from:?} is not in\n{text}");
        fs::write(self.file(node, "node.toml"), text.replace(from, to)).unwrap();
    }

    /// Starts a node from a shell that has run `prelude`, and waits until it answers.
    pub(crate) fn start_after(&mut self, prelude: &str, node: &str) {
        let log = File::options()
            .create(true)
            .append(true)
            .open(self.file(node, "node.log"));
        let mut command = Command::new("sh");
        command
            .args([
                "-c",
                &format!("{prelude}\nexec \"$@\""),
                "sh",
                KEYCAST,
                "node",
            ])
            .args([self.entry(node, "config"), "--log", self.log_level])
            .stderr(log.unwrap());
        let mut process = Process::spawn(&mut command, "KILL");
        wait_until("a node to start", || {
            assert!(!process.has_ended(), "{}", self.read(node, "node.log"));
            http::get(self.entry(node, "monitor"), "/health").is_ok()
        });
        assert!(self.running.insert(node.to_owned(), process).is_none());
    }

    /// Starts the nodes named, in that order.
    pub(crate) fn start(&mut self, nodes: &str) {
        nodes
            .split_whitespace()
            .for_each(|node| self.start_after("", node));
    }

    pub(crate) fn start_all(&mut self) {
        self.start(&self.names().join(" "));
    }

    pub(crate) fn process(&self, node: &str) -> &Process {
        &self.running[node]
    }

    /// `kill -9`.
    pub(crate) fn kill(&mut self, nodes: &str) {
        nodes
            .split_whitespace()
            .for_each(|node| drop(self.running.remove(node).unwrap()));
    }

    pub(crate) fn terminate(&mut self, node: &str) -> ExitStatus {
        let process = self.running.remove(node).unwrap();
        process.signal("TERM");
        process.wait()
    }

    pub(crate) fn page(&self, node: &str, path: &str) -> Reply {
        http::get(self.entry(node, "monitor"), path).unwrap()
    }

    /// The sum of the samples that start with `keycast_` and then this.
    pub(crate) fn metric(&self, node: &str, prefix: &str) -> u64 {
        let (page, prefix) = (
            self.page(node, "/metrics").text,
            format!("keycast_{prefix}"),
        );
        let family = prefix.split('{').next().unwrap();
        assert!(
            page.contains(&format!("# TYPE {family} ")),
            "there is no {family}"
        );
        let samples = page.lines().filter(|line| line.starts_with(&prefix));
        samples
            .map(|line| line.rsplit(' ').next().unwrap().parse::<u64>().unwrap())
            .sum()
    }

    /// Waits until a metric has grown by this much.
    #[track_caller]
    pub(crate) fn wait_for_more(&self, node: &str, metric: &str, amount: u64) {
        let target = self.metric(node, metric) + amount;
        wait_until(metric, || self.metric(node, metric) >= target);
    }

    #[track_caller]
    pub(crate) fn wait_for_log(&self, node: &str, text: &str) {
        wait_until(text, || self.read(node, "node.log").contains(text));
    }

    /// A connection to a terminal's key API, with the certificate of `application`'s application.
    pub(crate) fn client_as(&self, application: &str, node: &str) -> Client {
        let path = |field| Path::new(self.entry(application, field));
        Client::new(
            self.entry(node, "url"),
            tls::client(path("cert"), path("key"), path("ca")),
        )
    }

    pub(crate) fn client(&self, node: &str) -> Client {
        self.client_as(node, node)
    }

    /// Over all links, the least and the most pad spent for each byte of the plan's payload. It is
    /// exact once the source has stopped and all that it sent has arrived.
    pub(crate) fn pad_per_payload(&self, terminal: &str) -> (f64, f64) {
        let plan = self.plan();
        let batches = self.metric(terminal, "stored_bytes_total") / plan.job().key_bytes();
        let ratios = plan.links().iter().map(|link| {
            let [from, to] = [link.from, link.to].map(|node| plan.network().name(node));
            let spent = self.metric(
                to,
                &format!("pad_spent_bytes_total{{peer=\"{from}\",direction=\"receive\""),
            );
            spent as f64 / (batches * link.bytes) as f64
        });
        ratios.fold((f64::INFINITY, 0.0), |(least, most), ratio| {
            (least.min(ratio), ratio.max(most))
        })
    }
}

impl Drop for Net {
    fn drop(&mut self) {
        for node in self.names().iter().filter(|_| std::thread::panicking()) {
            let log = self.read(node, "node.log");
            let lines: Vec<_> = log
                .lines()
                .filter(|line| !line.contains("pad used"))
                .collect();
            eprintln!(
                "--- {node}\n{}",
                lines[lines.len().saturating_sub(12)..].join("\n")
            );
        }
    }
}
