//! What the report says of a miss, from the real kernel's trace.

use board_sim::Simulation;
use fastrand::Rng;
use rtos_report::History;
use rtos_report::miss::Explainer;
use serde_json::json;

use crate::support::*;

const OVERLOADED_VALVE: &str = "unit = 'ms'
task = [{name = 'pump', period = 10, compute = 4}, {name = 'valve', period = 14, compute = 7}]";

#[test]
fn a_task_that_missed_has_a_negative_slack_and_its_preemptor_is_named() {
    let desk = Desk::new();
    let file = desk.write("set.toml", OVERLOADED_VALVE);
    let text = desk.run(&[&file], SIM).expect(1).stdout;
    says(&text, &["Why valve job 0 missed", "6 ms  ran", "8 ms  was preempted by pump", "-1 ms"]);
    let row = "<td>valve</td><td>rank 2</td><td>14 ms</td><td>7 ms</td><td>14 ms</td>\
               <td>50.0%</td><td>48.6%</td><td>-1 ms</td>";
    says(&desk.read("out/report.html"), &[row, "<td>15 ms</td><td>-</td>"]);
    let run = desk.run(&[&file, "--json"], SIM).json();
    assert_eq!(run["tasks"][1]["slack_ns"], -1_000_000);
    assert_eq!(list(&run["miss_causes"]).len() as u64, number(&run["misses"]));
}

#[test]
fn an_inversion_names_the_holder_and_the_task_that_ran_instead() {
    let desk = Desk::new();
    let set = std::fs::read_to_string(root().join("examples/inversion.toml")).unwrap();
    let file = desk.write("set.toml", set.replace("\"inherit\"", "\"none\""));
    let run = desk.run(&[&file, "--json"], SIM).expect(1).json();
    let time = |task, ms: u64| json!({"task": task, "time_ns": ms * MS});
    let wait = json!([{"for": "mutex bus", "time_ns": 14 * MS, "held_by": [time("low", 14)],
                       "meanwhile": [time("middle", 12), time("low", 2)]}]);
    assert_eq!(run["miss_causes"][0]["waited_for"], wait);
    let hold = json!([{"task": "low", "mutex": "mutex bus", "start_ns": 0, "end_ns": 21 * MS}]);
    assert_eq!(run["holds"], hold);
}

#[test]
fn on_the_simulator_tasks_account_for_all_of_a_missed_jobs_time() {
    let (desk, mut seen) = (Desk::new(), [0; 4]);
    for seed in 0..300 {
        let text = contended_set(&mut Rng::with_seed(seed));
        let set = rtos_analysis::read(desk.write("set.toml", &text).as_ref(), None).unwrap().set;
        let input = xtask::encode_task_set(&set).unwrap();
        let run = Simulation::new(task_set_runner::APP).input(&input).until(200 * MS);
        let history = History::from_trace(&run.trace(1 << 15).run().unwrap().trace).unwrap();
        let explainer = Explainer::of(&history);
        let misses: Vec<_> =
            (0..history.tasks.len()).flat_map(|task| explainer.misses_of(task, 0)).collect();
        assert_eq!(misses.len() as u64, history.misses);
        for miss in misses {
            let context = || format!("seed {seed}: {miss:#?}\n{text}");
            let preempted: u64 = miss.preempted_by.iter().map(|it| it.time_ns).sum();
            let waited: u64 = miss.waited_for.iter().map(|it| it.time_ns).sum();
            let own = miss.ran_ns + miss.behind_earlier_jobs_ns + miss.asleep_ns;
            assert_eq!(
                own + preempted + waited,
                miss.deadline_ns - miss.release_ns,
                "{}",
                context()
            );
            for wait in &miss.waited_for {
                let held: u64 = wait.held_by.iter().map(|it| it.time_ns).sum();
                assert_eq!(held, wait.time_ns, "{}", context());
            }
            let mut boosted = miss.preempted_by.iter().filter(|it| it.boosted_ns > 0).peekable();
            let is_pushed_aside = boosted.peek().is_some();
            assert!(boosted.all(|it| !it.holding.is_empty()), "{}", context());
            let causes =
                [waited, miss.asleep_ns, miss.behind_earlier_jobs_ns, is_pushed_aside.into()];
            seen.iter_mut().zip(causes).for_each(|(count, time)| *count += u32::from(time > 0));
        }
    }
    assert!(seen.iter().all(|count| *count > 50), "{seen:?}");
}

/// Tasks that ask for about all of the processor, sleep, and share two mutexes.
fn contended_set(random: &mut Rng) -> String {
    let policy = ["fifo", "rr", "rm", "edf"][random.usize(..4)];
    let mut text = format!("policy = '{policy}'\nunit = 'ms'\nquantum = 2\n");
    for task in 0..random.u8(3..=5) {
        let [a, b, c] = [(); 3].map(|()| random.u8(1..=3));
        let steps = match random.u8(..4) {
            0 => format!("'run {a}', 'sleep {b}', 'run {c}'"),
            1 => format!("'lock m', 'run {a}', 'lock n', 'run {b}', 'unlock m', 'unlock n'"),
            2 => format!("'run {a}', 'lock n', 'sleep {b}', 'unlock n', 'run {c}'"),
            _ => format!("'lock m', 'run {a}', 'run {b}', 'unlock m', 'run {c}'"),
        };
        text += &format!(
            "[[task]]\nname = 't{task}'\nperiod = {}\npriority = {}\non_miss = '{}'\nsteps = [{steps}]\n",
            random.u8(8..=30),
            random.u8(1..=4),
            ["drop", "continue"][random.usize(..2)],
        );
    }
    for mutex in ["m", "n"] {
        let protocol = ["none", "inherit", "ceiling"][random.usize(..3)];
        text += &format!("[[mutex]]\nname = '{mutex}'\nprotocol = '{protocol}'\n");
    }
    text
}
