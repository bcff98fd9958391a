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
    crate::finish(
        crate::cargo()
            .args(["bench", "--package", package, "--bench", bench, "--"])
            .args(options.quick.then_some("--quick"))
            .args(&options.filters),
    )
}
