//! Sets whose worst cases can be worked out on paper, and sets too large to search.

use rtos_bounds::{Ending, Goal, Jittered, Response, Search, Task, edf, fixed, reserve};

const TERMS: u64 = 100_000;

fn of_last(tasks: &[Task]) -> Response {
    let (task, others) = tasks.split_last().unwrap();
    fixed::response(task, others, &mut Search::new(Goal::Bound, TERMS))
}

fn under_edf<const N: usize>(tasks: &[Task; N], goal: Goal) -> [Response; N] {
    let mut responses = [Response::default(); N];
    edf::responses(tasks, &mut responses, &mut Search::new(goal, TERMS));
    responses
}

#[test]
fn the_worst_job_need_not_be_the_first() {
    let response = of_last(&[Task::periodic(26, 70), Task::periodic(62, 100)]);
    assert_eq!((response.bound, response.worst.release), (Some(118), 400));
}

#[test]
fn a_last_call_waits_for_a_release_of_the_same_instant() {
    let (first, second) = (Task::periodic(2, 5), Task::periodic(3, 20));
    assert_eq!(of_last(&[first, second]).bound, Some(5));
    assert_eq!(of_last(&[first, Task { ends_in_call: true, ..second }]).bound, Some(7));

    let full = Task { ends_in_call: true, ..Task::periodic(5, 5) };
    assert_eq!(of_last(&[full]).meets_deadline(&full), Some(false));
}

#[test]
fn a_full_processor_is_told_from_an_overloaded_one() {
    const LONG: u64 = 1 << 61;
    let third = Task::periodic(LONG, 3 * LONG);
    assert_eq!(of_last(&[third; 3]).bound, Some(3 * LONG));
    let more = Task::periodic(LONG + 1, 3 * LONG);
    assert_eq!(of_last(&[third, third, more]).ending, Ending::Overloaded);
    let blocked = Task { blocking: 1, ..Task::periodic(2, 4) };
    assert_eq!(of_last(&[Task::periodic(1, 2), blocked]).bound, Some(6));
}

#[test]
fn demand_finds_a_miss_that_utilisation_does_not() {
    let due = |deadline, task| Task { deadline: Some(deadline), ..task };
    let tasks = [due(4, Task::periodic(3, 10)), due(5, Task::periodic(3, 10))];
    assert_eq!(edf::demand(&tasks, 5), 6);
    for goal in [Goal::Bound, Goal::Verdict] {
        assert_eq!(under_edf(&tasks, goal).map(|response| response.bound), [Some(5), Some(6)]);
    }
}

#[test]
fn a_search_that_is_cut_short_still_gives_a_safe_bound() {
    let tasks = [1_000_003, 1_000_033, 1_000_037].map(|prime| Task::periodic(prime, 3 * prime));
    for (task, response) in tasks.iter().zip(under_edf(&tasks, Goal::Bound)) {
        assert_eq!((response.ending, response.bound), (Ending::CutShort, task.deadline));
    }
    let response = of_last(&tasks);
    assert_eq!(
        (response.ending, response.meets_deadline(&tasks[2])),
        (Ending::CutShort, Some(false))
    );
    assert!(response.bound.unwrap() >= response.worst.response());
}

#[test]
fn no_allowance_is_so_small_that_it_misleads() {
    let both = |tasks: &[Task; 3], goal, terms| {
        let mut responses = [Response::default(); 4];
        edf::responses(tasks, &mut responses[..3], &mut Search::new(goal, terms));
        responses[3] = fixed::response(&tasks[2], &tasks[..2], &mut Search::new(goal, terms));
        responses
    };
    for n in 0..600 {
        let tasks = [
            Task { deadline: Some(9 + n % 5), blocking: n % 3, ..Task::periodic(4, 13) },
            Task { ends_in_call: n % 2 == 0, ..Task::periodic(5 + n % 4, 23) },
            Task { deadline: Some(20 + n / 15), ..Task::periodic(9 + n % 7, 37) },
        ];
        let exact = both(&tasks, Goal::Bound, TERMS);
        let searches =
            (0..400).step_by(7).flat_map(|terms| [(Goal::Bound, terms), (Goal::Verdict, terms)]);
        for (goal, terms) in searches {
            for (index, rough) in both(&tasks, goal, terms).iter().enumerate() {
                let (task, exact) = (&tasks[index.min(2)], exact[index]);
                let verdict = rough.meets_deadline(task);
                assert!(verdict.is_none() || verdict == exact.meets_deadline(task), "{tasks:?}");
                assert!(rough.bound.is_none() || rough.bound >= exact.bound, "{tasks:?}");
            }
        }
    }
}

#[test]
fn servers_with_no_common_period_still_leave_their_rest() {
    // Each has just under a sixty-fourth.
    let servers: Vec<_> =
        (0..32).map(|n| Task::periodic(1_000_000 + n, 64 * (1_000_000 + n) + 1)).collect();
    let mut tasks = [Task::periodic(1_000, 10_000)];
    assert_eq!(reserve::slow_down(&mut tasks, servers.iter()), Some(()));
    assert_eq!(tasks[0].compute, 2_000);
    assert_eq!(reserve::slow_down(&mut tasks, servers.iter().cycle().take(65)), None);
}

#[test]
fn what_a_share_takes_on_credit_is_paid_in_full() {
    let mut search = Search::new(Goal::Verdict, 100);
    search.share(10, |share| share.on_credit(1_000, |credit| credit.spend(90)));
    assert_eq!((search.spend(9), search.spend(1)), (Some(()), None));
}

#[test]
fn jitter_adds_to_a_response_and_bunches_the_jobs_that_interfere() {
    let first = Jittered { task: Task { blocking: 3, ..Task::periodic(2, 8) }, jitter: 5 };
    let second = Jittered::from(Task::periodic(3, 12));
    let search = &mut Search::new(Goal::Bound, TERMS);
    assert_eq!(fixed::response_with_jitter(&first, &[], search).bound, Some(10));
    assert_eq!(fixed::response_with_jitter(&second, &[first], search).bound, Some(7));

    // A job of the first that is released 5 late has 3 left, and is blocked for all of that.
    let mut responses = [Response::default(); 2];
    edf::responses_with_jitter(&[first, second], &mut responses, search);
    assert_eq!(responses.map(|response| response.bound), [Some(10), Some(7)]);
    assert_eq!(edf::demand_with_jitter(&[first, second], 12), 7);
}

#[test]
fn no_allowance_is_so_small_that_it_misleads_about_jitter() {
    let both = |tasks: &[Jittered; 3], goal, terms| {
        let mut responses = [Response::default(); 4];
        edf::responses_with_jitter(tasks, &mut responses[..3], &mut Search::new(goal, terms));
        let search = &mut Search::new(goal, terms);
        responses[3] = fixed::response_with_jitter(&tasks[2], &tasks[..2], search);
        responses
    };
    for n in 0..600 {
        // The first task's jitter goes past its deadline, and past its period.
        let tasks = [
            Jittered { task: Task::periodic(n % 4, 13), jitter: n % 31 },
            Jittered { task: Task::periodic(5 + n % 3, 23), jitter: n % 7 },
            Jittered { task: Task::periodic(6 + n % 11, 37), jitter: n / 40 },
        ];
        let exact = both(&tasks, Goal::Bound, TERMS);
        for terms in (0..400).step_by(7) {
            for goal in [Goal::Bound, Goal::Verdict] {
                for (index, rough) in both(&tasks, goal, terms).iter().enumerate() {
                    let (task, exact) = (&tasks[index.min(2)].task, exact[index]);
                    let verdict = rough.meets_deadline(task);
                    assert!(
                        verdict.is_none() || verdict == exact.meets_deadline(task),
                        "{tasks:?}"
                    );
                    assert!(rough.bound.is_none() || rough.bound >= exact.bound, "{tasks:?}");
                }
            }
        }
    }
}
