//! `keycast inspect`.

use clap::Args;

use crate::{
    console::Console,
    failure::{Failure, Result, Status},
    input::InputArgs,
    report::survey::Survey,
};

const EXAMPLES: &str = "\
Examples:
  keycast inspect map.gml
  keycast inspect map.csv --source A --all
  keycast inspect links.xlsx --columns 'from=Site A,to=Site B,capacity=June' --unit kbit/s";

/// Show a map's size, capacities and weak spots, and what each node could be protected against
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES, mut_arg("path", |input| input.value_name("MAP")))]
pub(crate) struct Inspect {
    /// Count disjoint paths from this node [default: a scenario's or plan's first source]
    #[arg(long, value_name = "NODE")]
    source: Option<String>,

    /// Name every node and link, not only the first few of each kind
    #[arg(long)]
    all: bool,

    #[command(flatten)]
    input: InputArgs,
}

impl Inspect {
    pub(crate) fn run(self, console: &Console) -> Result<Status> {
        let input = self.input.load(console)?;
        let source = match &self.source {
            Some(name) => {
                let found = input.network.find(name);
                Some(found.map_err(|cause| Failure::bad_input(cause).at("--source"))?)
            }
            None => input.first_source()?,
        };
        let survey = Survey::new(&input.network, source);
        console.report(|| survey.text(self.all), || survey.json())?;
        Ok(Status::Done)
    }
}
