//! `refrast faults`.

use anyhow::Result;
use refrast::faults::Fault;
use serde_json::json;

use super::device::DeviceArgs;
use super::{Exit, console};

/// Plant each seeded bug in turn, and show the case that catches it
#[derive(clap::Args)]
#[command(after_help = "Example: refrast faults hiz")]
pub struct Args {
    /// A fault, or a stage [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    device: DeviceArgs,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Exit> {
    let chosen =
        args.names.iter().map(|name| Fault::select(name)).collect::<Result<Vec<_>, _>>()?.concat();
    let faults = if args.names.is_empty() { Fault::all()? } else { chosen };
    let (gpu, bar) = (args.device.open_one()?, console::progress(faults.len()));
    notice!("on {}", gpu.adapter());
    let caught = bar
        .wrap_iter(faults.iter())
        .map(|fault| fault.hunt(&gpu))
        .collect::<Result<Vec<_>, _>>()?;
    let missed = caught.iter().filter(|it| it.is_none()).count();
    let rows = faults.iter().zip(caught.iter().map(|it| it.as_ref().map(|it| &it.id)));
    if args.json {
        let rows: Vec<_> = rows.map(|(it, case)| json!({ "name": it.name, "stage": it.stage.name, "about": it.about, "caught_by": case })).collect();
        say!("{:#}", json!({ "caught": faults.len() - missed, "missed": missed, "faults": rows }));
    } else {
        for (fault, case) in rows {
            say!("{:32} {:32} {}", fault.name, case.map_or("MISSED", |it| it), fault.about);
        }
        say!("{} caught, {missed} missed", faults.len() - missed);
    }
    Ok(Exit::passed_if(missed == 0))
}
