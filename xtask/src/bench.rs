//! `cargo xtask bench`: builds and runs the benchmarks in `benches/peers`, or the daemon's.

/// Which rows to measure, and for how long. The benchmark binary parses the same.
#[derive(clap::Args)]
pub(crate) struct Options {
    /// Take fewer and shorter samples: about a minute in all, once built
    #[arg(long)]
    quick: bool,

    /// Measure live deployments instead, in four parts: stores, api, pad, and a ten-minute flood
    #[arg(long)]
    daemon: bool,

    /// Also plan and run the jobs in DIR/cases.jsonl, and report their rates
    #[arg(long, value_name = "DIR", conflicts_with = "daemon")]
    cases: Option<std::path::PathBuf>,

    /// Measure only the rows whose name contains one of these, in either case
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    let (package, bench) = if options.daemon {
        ("keycast-cli", "daemon")
    } else {
        ("xtask", "peers")
    };

    // Cargo runs a benchmark in another folder.
    let cases = options
        .cases
        .as_ref()
        .map(std::path::absolute)
        .transpose()?;
    crate::finish(
        crate::cargo()
            .args(["bench", "--package", package, "--bench", bench, "--"])
            .args(options.quick.then_some("--quick"))
            .args(
                cases
                    .iter()
                    .flat_map(|folder| ["--cases".as_ref(), folder.as_os_str()]),
            )
            .args(&options.filters),
    )
}
