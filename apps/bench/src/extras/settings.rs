//! Ordinary choices that an app makes, each of which may change what every call costs.

use rtos_api::policy::Builtin;
use rtos_api::prelude::*;

use crate::crowd::LONG;
use crate::timing::{Rig, plain_task};

/// Call it from the start function, before any task is made.
pub fn apply(setting: &str, rig: &mut Rig) -> Result<()> {
    match setting {
        // The host chooses the last three, by how it builds and launches the app.
        "none" | "trace" | "module" | "process" => {}
        "compute" => rig.task = |name, priority| plain_task(name, priority).compute(LONG),
        "round_robin" => policy::select(Builtin::RoundRobin { quantum: None })?,
        "edf" => {
            policy::select(Builtin::EarliestDeadlineFirst)?;
            rig.task = |name, priority| Task::new(name).deadline(LONG * u32::from(priority));
        }
        "reserve" => {
            let server = Server::create(1.millis(), 10.millis())?;
            let unrelated = Task::new("unrelated").server(server).sporadic(1).compute(1.millis());
            unrelated.spawn(|| panic!("nothing releases this task"))?;
        }
        _ => {
            log::error!("there is no setting called {setting}");
            return Err(Error::BadArgument);
        }
    }
    Ok(())
}
