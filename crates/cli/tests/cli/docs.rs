//! Runs the `sh` blocks of the README and the manual.
//!
//! A page's blocks are one script, run in a scratch folder with a copy of the examples. Any command
//! that fails, in a pipeline too, fails the page, and so does one that is left running.

use std::{
    fs::{self, File},
    os::unix::{fs::PermissionsExt, process::CommandExt},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Duration,
};

use wait_timeout::ChildExt;

use crate::support::{BINARY, PATIENCE, Sandbox, workspace};

/// Blocks in any other language, or in none, might hold commands that nothing runs.
const NOT_COMMANDS: [&str; 10] = [
    "text", "toml", "json", "rust", "csv", "dot", "xml", "ini", "mermaid", "math",
];

/// `cargo run … -- ARGS` is the binary. Other uses of cargo are for .ci/run, and are listed.
const CARGO: &str = r#"#!/bin/sh
case " $* " in
  " run "*"-- "*) while [ "$1" != -- ]; do shift; done; shift; exec keycast "$@" ;;
  *) echo "left to .ci/run: cargo $*" >> "$(dirname "$0")/left" ;;
esac
"#;

/// The page with all but its commands blanked, so that the shell's line numbers are the page's.
fn script(page: &str) -> Result<String, String> {
    let (mut script, mut open) = (String::new(), None);
    for (number, line) in (1..).zip(page.lines()) {
        let text = line.trim_start_matches([' ', '>']);
        let fence = text.strip_prefix("```").or(text.strip_prefix("~~~"));
        let indent = line.len() - text.len();
        match (fence.map(str::trim), open) {
            (Some(""), Some(_)) => open = None,
            (_, Some(("sh", indent))) => script += line.get(indent..).unwrap_or_default(),
            (Some(info), None) => {
                let language = info.split(',').next().unwrap_or_default();
                if info != "sh" && !NOT_COMMANDS.contains(&language) {
                    return Err(format!(
                        "line {number}: mark the block sh, or one of {NOT_COMMANDS:?}"
                    ));
                }
                open = Some((info, indent));
            }
            _ => {}
        }
        script.push('\n');
    }
    open.map_or(Ok(script), |_| Err("a block is not closed".to_owned()))
}

/// What was left to CI, or why the page failed.
fn run(page: &str, patience: Duration) -> Result<String, String> {
    let (sandbox, tools) = (Sandbox::new(), Sandbox::new());
    tools.write("page", script(page)? + "wait\n");
    tools.write("cargo", CARGO);
    tools.write("left", "");
    fs::set_permissions(tools.path("cargo"), fs::Permissions::from_mode(0o700)).unwrap();
    let first = [tools.path(""), Path::new(BINARY).parent().unwrap().into()];
    let path = std::env::var_os("PATH").unwrap();
    let path = std::env::join_paths(first.into_iter().chain(std::env::split_paths(&path)));
    let log = File::create(tools.path("log")).unwrap();

    let mut shell = Command::new("bash")
        .args(["-eux", "-o", "pipefail"])
        .arg(tools.path("page"))
        .current_dir(sandbox.path(""))
        .env("PATH", path.unwrap())
        .env("HOME", sandbox.path(""))
        .stdin(Stdio::null())
        .stdout(log.try_clone().unwrap())
        .stderr(log)
        .process_group(0)
        .spawn()
        .unwrap();
    let status = shell.wait_timeout(patience).unwrap();
    tools.shell(&format!("kill -s KILL -- -{}", shell.id()));
    shell.wait().unwrap();

    let log = String::from_utf8_lossy(&tools.read("log")).into_owned();
    match status {
        Some(status) if status.success() => Ok(tools.text("left")),
        Some(status) => Err(format!("{status}\n{log}")),
        None => Err(format!("still running after {patience:?}\n{log}")),
    }
}

fn pages() -> Vec<PathBuf> {
    let files = |folder| {
        fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    let readme = files(workspace()).filter(|file| file.ends_with("README.md"));
    let manual = files(workspace().join("docs")).filter(|f| f.extension() == Some("md".as_ref()));
    readme.chain(manual).collect()
}

#[test]
fn every_command_in_the_docs_works() {
    let pages = pages();
    assert!(pages.iter().any(|page| page.ends_with("cli.md")));
    let mut failures = Vec::new();
    for page in pages {
        let name = page.file_name().unwrap().display();
        match run(&fs::read_to_string(&page).unwrap(), PATIENCE) {
            Ok(left) => left.lines().for_each(|line| println!("{name}: {line}")),
            Err(cause) => failures.push(format!("{name}: {cause}")),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn a_bad_page_is_caught() {
    let good = "```sh\ncargo test\ncargo run --release -- example > a.toml\n```\n\
                ```text\nfalse\n```\n- ok\n  ```sh\n  keycast plan a.toml\n  ```\n";
    assert_eq!(
        run(good, PATIENCE).unwrap(),
        "left to .ci/run: cargo test\n"
    );
    for bad in [
        "```sh\nkeycast plan absent.toml\ntrue\n```",
        "```sh\nkeycast plan absent.toml | cat\n```",
        "```sh\ncargo run -- plan absent.toml\n```",
        "```bash\ntrue\n```",
        "```\ntrue\n```",
        "```sh\ntrue\n",
    ] {
        assert!(run(bad, PATIENCE).is_err(), "{bad}");
    }
    let lingering = run("```sh\nsleep 60 &\n```", Duration::from_millis(300));
    assert!(lingering.unwrap_err().contains("still running"));
}

/// The links of a page that lead to no file, no heading, or no test of the name that they show.
fn dead_links(page: &Path, text: &str) -> Vec<String> {
    let anchor = |heading: &str| -> String {
        let kept = heading
            .trim_start_matches(['#', ' '])
            .chars()
            .filter(|c| c.is_alphanumeric() || " -_".contains(*c));
        kept.collect::<String>().replace(' ', "-").to_lowercase()
    };
    let is_alive = |label: &str, target: &str| {
        let (file, heading) = target.split_once('#').unwrap_or((target, ""));
        let file = if file.is_empty() {
            page.to_owned()
        } else {
            page.with_file_name(file)
        };
        let content = fs::read_to_string(&file).unwrap_or_default();
        let mut headings = content.lines().filter(|line| line.starts_with('#'));
        let is_test = target.contains("/tests/") && target.ends_with(".rs");
        file.exists()
            && (heading.is_empty() || headings.any(|line| anchor(line) == heading))
            && (!is_test || content.contains(&format!("fn {}(", label.trim_matches('`'))))
    };
    let links = text.match_indices("](").filter_map(|(at, _)| {
        Some((
            text[..at].rsplit('[').next()?,
            text[at + 2..].split(')').next()?,
        ))
    });
    let dead = links.filter(|&(label, target)| !target.contains("://") && !is_alive(label, target));
    dead.map(|(label, target)| format!("[{label}]({target})"))
        .collect()
}

#[test]
fn every_link_in_the_docs_leads_somewhere() {
    for page in pages() {
        let dead = dead_links(&page, &fs::read_to_string(&page).unwrap());
        assert!(dead.is_empty(), "{}: {dead:?}", page.display());
    }
    let bad = "[a](absent.md) [b](docs/cli.md#absent) [`absent`](crates/cli/tests/cli/docs.rs)";
    assert_eq!(dead_links(&workspace().join("README.md"), bad).len(), 3);
}

#[test]
fn the_manual_has_a_row_for_each_of_the_checkers_rules() {
    let between = |file: &str, start: &str, end: &str| {
        let text = fs::read_to_string(workspace().join(file)).unwrap();
        let (_, rest) = text.split_once(start).unwrap();
        rest.split_once(end).unwrap().0.to_owned()
    };
    let rules = between("crates/keycast/src/check/mod.rs", "pub enum Rule {", "\n}");
    let rules = rules.lines().filter(|line| !line.contains("///"));
    let rules = rules.filter(|line| line.ends_with(',')).count();
    let table = between(
        "docs/protocol.md",
        "| rule | demands |\n|---|---|\n",
        "\n\n",
    );
    assert!(rules >= 6);
    assert_eq!(table.lines().count(), rules);
}
