//! Random calls, made on the real kernel and on a plain model of it.
//!
//! Whenever a task's code runs, the model must agree that it is the one to run, at that time, and
//! on every result and byte that its last call gave back. So nothing is lost or doubled.

mod call;
mod chooser;
mod model;

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::ffi::c_void;

use call::*;
use chooser::{Chooser, InHand, KEEPER};
use model::Model;
use rtos_core::abi::*;

const RUNS: u64 = 240;
const CALLS_IN_A_RUN: usize = 5_000;
const MS: u64 = 1_000_000;

struct World {
    seed: u64,
    model: Model,
    chooser: Chooser,
    calls: usize,
    recent: VecDeque<(usize, Call)>,
    /// The kernel's names for the model's things.
    tasks: HashMap<usize, Handle>,
    objects: Vec<Handle>,
    blocks: Vec<(usize, *mut c_void)>,
}

thread_local!(static WORLD: RefCell<Option<World>> = const { RefCell::new(None) });

fn world<R>(body: impl FnOnce(&mut World) -> R) -> R {
    WORLD.with_borrow_mut(|world| body(world.as_mut().unwrap()))
}

fn policy(seed: u64) -> BuiltinPolicy {
    use BuiltinPolicy::*;
    [Fifo, DeadlineMonotonic, EarliestDeadlineFirst][seed as usize % 3]
}

#[test]
fn the_kernel_does_what_the_model_does() {
    for seed in 0..RUNS {
        let (model, chooser) = (Model::new(policy(seed)), Chooser::new(seed));
        let (recent, tasks, objects, blocks) = Default::default();
        WORLD.set(Some(World { seed, model, chooser, calls: 0, recent, tasks, objects, blocks }));
        let start = || {
            zinux_policy_select(policy(world(|world| world.seed)) as u32, NEVER).into_result()?;
            world(|world| world.model.spawn(9, None));
            spawn(KEEPER, 9, None)
        };
        // A traced kernel takes other paths.
        let simulation = board_sim::Simulation::new(App { name: "model", start });
        let run = std::panic::catch_unwind(|| {
            simulation.trace(usize::from(seed % 5 == 0)).run().unwrap()
        });
        assert!(run.is_ok(), "seed {seed}, after {:?}", world(|world| world.recent.clone()));
        assert_eq!(world(|world| world.calls), CALLS_IN_A_RUN, "seed {seed} ended early");
    }
}

fn spawn(index: usize, priority: u64, deadline: Option<u64>) -> Result<(), Error> {
    unsafe extern "C-unwind" fn entry(index: *mut c_void) {
        // SAFETY: it is the kernel's copy of `index`.
        live(unsafe { *index.cast() });
    }
    let spec = TaskSpec {
        timing: Timing { deadline: deadline.map_or(NEVER, |time| time * MS), ..Timing::NONE },
        name: c"t".as_ptr(),
        name_bytes: 1,
        priority: priority as u32,
        on_miss: OnMiss::Continue as u32,
        options: 0,
        entry,
        argument: (&raw const index).cast(),
        argument_bytes: size_of::<usize>(),
    };
    let mut id = 0;
    // SAFETY: the pointers are to what their lengths say.
    unsafe { zinux_task_spawn(&spec, &mut id) }.into_result()?;
    world(|world| world.tasks.insert(index, id));
    Ok(())
}

/// Every task's code.
fn live(me: usize) {
    world(|world| world.tasks.insert(me, zinux_task_id()));
    let (mut answer, mut tickets) = (None, HashMap::new());
    loop {
        let call = world(|world| {
            if world.calls == CALLS_IN_A_RUN {
                return Call::Exit;
            }
            let expected =
                (world.model.next(), world.model.now * MS, world.model.tasks[me].answer.take());
            assert_eq!((me, zinux_now(), answer.take()), expected);
            check_contents(world);
            let blocks: Vec<_> = world.blocks.iter().map(|(pool, _)| *pool).collect();
            let mut requests: Vec<_> = tickets.keys().copied().collect();
            requests.sort();
            let call = world.chooser.choose(
                &world.model,
                me,
                &InHand { blocks: &blocks, requests: &requests },
            );
            world.model.call(me, call.clone());
            world.calls += 1;
            world.recent.push_back((me, call.clone()));
            world.recent.drain(..world.recent.len().saturating_sub(12));
            call
        });
        if call == Call::Exit {
            return;
        }
        answer = Some(perform(me, call, &mut tickets));
    }
}

/// The semaphores' units and the mailboxes' bytes. Looking also makes a mailbox finish any work
/// that it had put off for the sake of a more urgent task.
fn check_contents(world: &World) {
    for (object, handle) in
        world.model.objects.iter().zip(&world.objects).filter(|(it, _)| it.exists)
    {
        let (mut units, mut bytes) = (0, 0);
        match object.kind {
            Kind::Semaphore => assert_eq!(
                (zinux_semaphore_count(*handle, &mut units), units),
                (Status(0), object.count as u32)
            ),
            Kind::Mailbox => assert_eq!(
                (zinux_mailbox_level(*handle, &mut bytes, &mut 0), bytes),
                (Status(0), object.bytes.len())
            ),
            _ => {}
        }
    }
}

fn perform(me: usize, call: Call, tickets: &mut HashMap<(usize, u64), u32>) -> Answer {
    let task = |index: usize| world(|world| world.tasks.get(&index).copied().unwrap_or(0));
    let object = |index: usize| world(|world| world.objects[index]);
    // Odd limits are given as instants.
    let timeout = |limit: Limit| match limit {
        None => FOREVER,
        Some(time) if time % 2 == 1 => ABSOLUTE + zinux_now() + time * MS,
        Some(time) => time * MS,
    };
    let (mut data, mut count, mut word, mut flag) = (vec![], 0, 0, false);
    let mut message = Message { bytes: 0, data: [0; _] };
    // SAFETY: each pointer is to a buffer of the length beside it, and no mutex guards anything.
    let status = unsafe {
        match call {
            Call::Spawn { priority, deadline } => {
                spawn(world(|world| world.model.tasks.len() - 1), priority, deadline).into()
            }
            Call::Exit => unreachable!(),
            Call::Kill(it) => zinux_task_kill(task(it)),
            Call::Join(it, limit) => zinux_task_join(task(it), timeout(limit)),
            Call::Suspend(it) => zinux_task_suspend(task(it)),
            Call::Resume(it) => zinux_task_resume(task(it)),
            Call::Wake(it) => zinux_task_wake(task(it), Some(&mut flag)),
            Call::SetPriority(it, priority) => zinux_task_set_priority(task(it), priority as u32),
            Call::Yield => zinux_task_yield(),
            Call::Sleep(time) => zinux_task_sleep(time * MS),
            Call::Create(kind) => create(kind),
            Call::Delete(it) => match world(|world| world.model.objects[it].kind) {
                Kind::Semaphore => zinux_semaphore_delete(object(it)),
                Kind::Mutex(_) => zinux_mutex_delete(object(it)),
                Kind::Condvar => zinux_condvar_delete(object(it)),
                Kind::Flags => zinux_flags_delete(object(it)),
                Kind::Mailbox => zinux_mailbox_delete(object(it)),
                Kind::Pool => zinux_pool_delete(object(it)),
            },
            Call::Wait(it, limit) => zinux_semaphore_wait(object(it), timeout(limit)),
            Call::Signal(it) => zinux_semaphore_signal(object(it)),
            Call::AddUser(it, user) => zinux_mutex_add_user(object(it), task(user)),
            Call::Lock(it, limit) => zinux_mutex_lock(object(it), timeout(limit)),
            Call::Unlock(it) => zinux_mutex_unlock(object(it)),
            Call::Await { condvar, mutex, limit } => {
                let mut relocked = Status(0);
                let status = zinux_condvar_wait(
                    object(condvar),
                    object(mutex),
                    timeout(limit),
                    &mut relocked,
                );
                return (status.into_result(), vec![relocked.0 as u8]);
            }
            Call::Notify { condvar, all } => zinux_condvar_notify(object(condvar), all),
            Call::Set(it, bits) => zinux_flags_set(object(it), bits),
            Call::WaitFlags { flags, bits, options, limit } => {
                zinux_flags_wait(object(flags), bits, options, timeout(limit), Some(&mut word))
            }
            Call::Send(it, ref data, limit) => {
                let status = zinux_mailbox_send(
                    object(it),
                    data.as_ptr().cast(),
                    data.len(),
                    timeout(limit),
                    Some(&mut count),
                );
                return (status.into_result(), vec![count as u8]);
            }
            Call::Receive(it, most, limit) => {
                data = vec![0; most];
                zinux_mailbox_receive(
                    object(it),
                    data.as_mut_ptr().cast(),
                    most,
                    timeout(limit),
                    Some(&mut count),
                )
            }
            Call::Allocate(it, limit) => allocate(it, object(it), timeout(limit)),
            Call::Free(it) => {
                let block = world(|world| {
                    let index = world.blocks.iter().position(|(pool, _)| *pool == it).unwrap();
                    world.blocks.remove(index).1
                });
                zinux_pool_free(object(it), block)
            }
            Call::Ask(server, byte, limit) => {
                let number = world(|world| world.model.tasks[me].arrival);
                let request =
                    [[byte].as_slice(), &me.to_le_bytes(), &number.to_le_bytes()].concat();
                message.data[..request.len()].copy_from_slice(&request);
                zinux_message_send(task(server), &mut message, timeout(limit))
            }
            Call::Listen(limit) => zinux_message_receive(&mut message, &mut word, timeout(limit)),
            Call::Reply(client, number, byte) => {
                message.data[0] = byte;
                zinux_message_reply(tickets.remove(&(client, number)).unwrap(), &message)
            }
        }
    };
    let number_at = |at: usize| u64::from_le_bytes(*message.data[at..].first_chunk().unwrap());
    let data = match call {
        _ if status.0 != 0 => vec![],
        Call::Wake(_) => vec![flag.into()],
        Call::WaitFlags { .. } => vec![word as u8],
        Call::Receive(..) => data[..count].to_vec(),
        Call::Ask(..) => vec![message.data[0]],
        Call::Listen(_) => {
            tickets.insert((number_at(1) as usize, number_at(9)), word);
            message.data[..9].to_vec()
        }
        _ => vec![],
    };
    (status.into_result(), data)
}

fn create(kind: Kind) -> Status {
    let mut new = 0;
    let status = match kind {
        Kind::Semaphore => zinux_semaphore_create(0, SEMAPHORE_LIMIT as u32, &mut new),
        Kind::Mutex(protocol) => zinux_mutex_create(protocol as u32, 0, &mut new),
        Kind::Condvar => zinux_condvar_create(&mut new),
        Kind::Flags => zinux_flags_create(&mut new),
        Kind::Mailbox => zinux_mailbox_create(MAILBOX_BYTES, &mut new),
        Kind::Pool => zinux_pool_create(8, POOL_BLOCKS, &mut new),
    };
    world(|world| world.objects.push(new));
    status
}

fn allocate(pool: usize, handle: Handle, timeout: Timeout) -> Status {
    let mut block = std::ptr::null_mut();
    let status = zinux_pool_allocate(handle, 8, timeout, &mut block);
    if status.0 == 0 {
        world(|world| {
            assert!(world.blocks.iter().all(|(_, other)| *other != block), "a block is out twice");
            world.blocks.push((pool, block));
        });
    }
    status
}
