//! The suite on the simulator. xtask's tests run it on the boards.

use board_sim::Simulation;

#[test]
fn it_passes_under_either_policy_traced_or_not() {
    for input in ["wrap", "edf wrap"] {
        for records in [0, 1 << 16] {
            let run = Simulation::new(conformance::APP).input(input.as_bytes()).trace(records);
            let log = run.run().unwrap().log;
            assert!(log.last().unwrap().ends_with("checks passed"), "{log:?}");
        }
    }
}
