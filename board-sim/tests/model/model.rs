//! The rules of the manual, written plainly: lists, searches, and everything worked out afresh.

use std::collections::VecDeque;

use rtos_core::abi::{BuiltinPolicy, Error, FLAGS_ALL, FLAGS_CLEAR, Protocol};

use crate::call::*;

/// Less is more urgent.
type Urgency = (u8, u64, u64);

#[derive(Clone, Copy, PartialEq)]
pub enum Awaited {
    Time,
    Object(usize),
    Ending(usize),
    Server(usize),
    ReplyFrom(usize),
    Client,
}

pub struct Task {
    pub is_alive: bool,
    own: Urgency,
    urgency: Urgency,
    /// Its relative deadline, until it first runs.
    unstarted_level: Option<u64>,
    level: Option<u64>,
    is_suspended: bool,
    call: Call,
    pub awaits: Option<Awaited>,
    due: Option<u64>,
    /// When it began to wait. It also numbers a request.
    pub arrival: u64,
    sent: usize,
    /// A condition variable's wait has ended thus, and the mutex is not yet back.
    pub relocks: Option<Result<(), Error>>,
    pub answer: Option<Answer>,
}

pub struct Object {
    pub kind: Kind,
    pub exists: bool,
    /// Units, flags, blocks that are out, or when a mutex was locked.
    pub count: usize,
    pub bytes: VecDeque<u8>,
    pub owner: Option<usize>,
    ceiling: Option<Urgency>,
    /// The shortest deadline of its users under `edf`, that at its last lock, and what it lends its owner.
    level: Option<u64>,
    locked_level: Option<u64>,
    lent: Option<Urgency>,
    is_abandoned: bool,
}

pub struct Model {
    policy: BuiltinPolicy,
    pub now: u64,
    pub tasks: Vec<Task>,
    pub living: Vec<usize>,
    pub objects: Vec<Object>,
    /// Of equals, the first runs.
    ready: Vec<usize>,
    running: Option<usize>,
    arrivals: u64,
}

impl Model {
    pub fn new(policy: BuiltinPolicy) -> Self {
        let (tasks, living, objects, ready) = Default::default();
        Self { policy, now: 0, tasks, living, objects, ready, running: None, arrivals: 0 }
    }

    /// The task whose code must run next.
    pub fn next(&mut self) -> usize {
        loop {
            let Some(&task) = self.ready.iter().min_by_key(|task| self.tasks[**task].urgency)
            else {
                self.running = None;
                self.pass_time();
                continue;
            };
            if self.is_kept_from_starting(task) {
                continue;
            }
            self.running = Some(task);
            let state = &mut self.tasks[task];
            state.unstarted_level = None;
            let (Some(waited), &Call::Await { mutex, .. }) = (state.relocks, &state.call) else {
                return task;
            };
            match state.answer.take() {
                None => self.perform(task, Call::Lock(mutex, None)),
                Some((locked, _)) => {
                    state.answer =
                        Some((waited, vec![locked.map_or_else(|error| error as u8, |()| 0)]));
                    state.relocks = None;
                }
            }
        }
    }

    /// The stack resource policy.
    fn is_kept_from_starting(&mut self, task: usize) -> bool {
        let Task { unstarted_level: Some(level), urgency, .. } = self.tasks[task] else {
            return false;
        };
        let locked =
            self.objects.iter_mut().filter(|it| it.owner.is_some() && it.locked_level.is_some());
        let Some(top) = locked.min_by_key(|it| (it.locked_level, std::cmp::Reverse(it.count)))
        else {
            return false;
        };
        if Some(level) < top.locked_level || top.lent.is_some_and(|lent| lent <= urgency) {
            return false;
        }
        top.lent = Some((urgency.0, urgency.1, urgency.2 - 1));
        self.inherit();
        self.serve_all();
        true
    }

    fn pass_time(&mut self) {
        self.now = self.living.iter().filter_map(|task| self.tasks[*task].due).min().unwrap();
        while let Some(&task) =
            self.living.iter().find(|task| self.tasks[**task].due == Some(self.now))
        {
            if let Some(Awaited::Object(it)) = self.tasks[task].awaits {
                self.serve(it);
            }
            match self.tasks[task].awaits {
                None => {}
                Some(Awaited::Time) => self.give_up(task, Ok(())),
                Some(_) => self.give_up(task, Err(Error::Timeout)),
            }
        }
        self.serve_all();
    }

    pub fn spawn(&mut self, priority: u64, deadline: Option<u64>) {
        let task = self.tasks.len();
        let own = match (self.policy, deadline) {
            (BuiltinPolicy::EarliestDeadlineFirst, Some(time)) => {
                (0, (self.now + time) << 20 | self.now, 2 * task as u64 + 1)
            }
            (BuiltinPolicy::DeadlineMonotonic, Some(time)) => (1, time, 2 * task as u64 + 1),
            _ => (2, priority, 0),
        };
        let level = deadline.filter(|_| own.0 == 0);
        self.tasks.push(Task {
            level,
            unstarted_level: level,
            is_alive: true,
            own,
            urgency: own,
            is_suspended: false,
            call: Call::Yield,
            awaits: None,
            due: None,
            arrival: 0,
            sent: 0,
            relocks: None,
            answer: None,
        });
        self.living.push(task);
        self.ready.push(task);
    }

    pub fn call(&mut self, task: usize, call: Call) {
        (self.tasks[task].call, self.tasks[task].sent) = (call.clone(), 0);
        self.perform(task, call);
    }

    fn perform(&mut self, task: usize, call: Call) {
        match self.act(task, call) {
            Ok(None) => {}
            Ok(Some(data)) => self.tasks[task].answer = Some((Ok(()), data)),
            Err(error) => self.tasks[task].answer = Some((Err(error), self.partial(task))),
        }
        self.inherit();
        self.serve_all();
    }

    /// What a call gives back even when it fails.
    fn partial(&self, task: usize) -> Vec<u8> {
        match self.tasks[task].call {
            Call::Send(..) => vec![self.tasks[task].sent as u8],
            Call::Await { .. } => vec![0],
            _ => vec![],
        }
    }

    /// `None` if the task now waits, or has been answered another way.
    fn act(&mut self, me: usize, call: Call) -> Result<Option<Vec<u8>>, Error> {
        match call {
            Call::Spawn { priority, deadline } => self.spawn(priority, deadline),
            Call::Exit => self.end(me),
            Call::Kill(task) => self.end(self.task(task)?),
            Call::Join(task, _) if task == me => return Err(Error::Deadlock),
            Call::Join(task, limit) if self.tasks[task].is_alive => {
                if limit != Some(0) {
                    self.refuse_cycle(me, task)?;
                }
                return self.wait(me, Awaited::Ending(task), limit);
            }
            Call::Join(..) => {}
            Call::Suspend(task) => {
                self.task(task)?;
                self.tasks[task].is_suspended = true;
                self.ready.retain(|other| *other != task);
            }
            Call::Resume(task) => {
                self.task(task)?;
                if std::mem::take(&mut self.tasks[task].is_suspended)
                    && self.tasks[task].awaits.is_none()
                {
                    self.ready.push(task);
                }
            }
            Call::Wake(task) => {
                let is_waiting = self.tasks[self.task(task)?].awaits.is_some();
                if is_waiting {
                    self.give_up(task, Err(Error::Interrupted));
                }
                return Ok(Some(vec![is_waiting.into()]));
            }
            Call::SetPriority(task, priority) => self.set_priority(self.task(task)?, priority),
            Call::Yield => {
                self.ready.retain(|other| *other != me);
                self.ready.push(me);
            }
            Call::Sleep(time) => return self.wait(me, Awaited::Time, Some(time)),
            Call::Create(kind) => {
                let (bytes, owner, ceiling, level, locked_level, lent) = Default::default();
                self.objects.push(Object {
                    kind,
                    exists: true,
                    count: 0,
                    bytes,
                    owner,
                    ceiling,
                    level,
                    locked_level,
                    lent,
                    is_abandoned: false,
                });
            }
            Call::Delete(it) => {
                self.object(it)?.exists = false;
                self.objects[it].owner = None;
                self.inherit();
                self.wake_all(Awaited::Object(it), Err(Error::Deleted));
            }
            Call::Signal(it) => {
                if self.object(it)?.count == SEMAPHORE_LIMIT {
                    return Err(Error::Full);
                }
                self.objects[it].count += 1;
                self.serve(it);
            }
            Call::Set(it, bits) => {
                self.object(it)?.count |= bits as usize;
                self.serve(it);
            }
            Call::Free(it) => {
                self.objects[it].count -= 1;
                self.serve(it);
            }
            Call::Wait(it, limit)
            | Call::Allocate(it, limit)
            | Call::Receive(it, _, limit)
            | Call::WaitFlags { flags: it, limit, .. } => {
                self.object(it)?;
                let Some(data) = self.try_serve(me, it) else {
                    return self.wait(me, Awaited::Object(it), limit);
                };
                self.serve(it);
                return Ok(Some(data));
            }
            Call::Send(it, data, limit) => return self.send(me, it, data.len(), limit),
            Call::AddUser(it, task) => {
                if self.object(it)?.kind != Kind::Mutex(Protocol::Ceiling) {
                    return Err(Error::BadArgument);
                }
                let offered = match self.tasks[self.task(task)?].own {
                    (0, ..) => Some((1, 0, 0)),
                    (1, rank, age) => Some((1, rank, age - 1)),
                    priority => Some(priority),
                };
                self.objects[it].level =
                    self.objects[it].level.into_iter().chain(self.tasks[task].level).min();
                self.objects[it].ceiling =
                    self.objects[it].ceiling.into_iter().chain(offered).min();
            }
            Call::Lock(it, limit) => {
                if let Some(owner) = self.object(it)?.owner {
                    self.refuse_cycle(me, owner)?;
                    return self.wait(me, Awaited::Object(it), limit);
                }
                self.give(it, Some(me));
                if std::mem::take(&mut self.objects[it].is_abandoned) {
                    return Err(Error::OwnerDied);
                }
            }
            Call::Unlock(it) if self.object(it)?.owner != Some(me) => return Err(Error::NotOwner),
            Call::Unlock(it) => self.pass_on(it, Ok(())),
            Call::Await { condvar, mutex, limit } => {
                self.object(condvar)?;
                if self.objects[mutex].owner != Some(me) {
                    return Err(Error::NotOwner);
                }
                self.wait(me, Awaited::Object(condvar), limit)?;
                self.pass_on(mutex, Ok(()));
                return Ok(None);
            }
            Call::Notify { condvar, all } => {
                self.object(condvar)?;
                let waiters = self.waiters(Awaited::Object(condvar));
                for task in waiters.into_iter().take(if all { usize::MAX } else { 1 }) {
                    self.wake(task, (Ok(()), vec![]));
                }
            }
            Call::Ask(server, _, limit) => {
                self.refuse_cycle(me, self.task(server)?)?;
                self.wait(me, Awaited::Server(server), limit)?;
                if self.tasks[server].awaits == Some(Awaited::Client) {
                    let request = self.accept(server, me);
                    self.wake(server, (Ok(()), request));
                }
                return Ok(None);
            }
            Call::Listen(limit) => {
                return match self.waiters(Awaited::Server(me)).first() {
                    Some(client) => Ok(Some(self.accept(me, *client))),
                    None => self.wait(me, Awaited::Client, limit),
                };
            }
            Call::Reply(client, number, byte) => {
                let state = &self.tasks[client];
                if state.awaits != Some(Awaited::ReplyFrom(me)) || state.arrival != number {
                    return Err(Error::StaleHandle);
                }
                self.wake(client, (Ok(()), vec![byte]));
            }
        }
        Ok(Some(vec![]))
    }

    fn task(&self, task: usize) -> Result<usize, Error> {
        if self.tasks[task].is_alive { Ok(task) } else { Err(Error::StaleHandle) }
    }

    fn object(&mut self, it: usize) -> Result<&mut Object, Error> {
        Some(&mut self.objects[it]).filter(|object| object.exists).ok_or(Error::StaleHandle)
    }

    fn waiters(&self, awaited: Awaited) -> Vec<usize> {
        let mut waiters = self.living.clone();
        waiters.retain(|task| self.tasks[*task].awaits == Some(awaited));
        waiters.sort_by_key(|task| (self.tasks[*task].urgency, self.tasks[*task].arrival));
        waiters
    }

    fn wait(
        &mut self,
        task: usize,
        awaited: Awaited,
        limit: Limit,
    ) -> Result<Option<Vec<u8>>, Error> {
        if limit == Some(0) {
            return Err(Error::Timeout);
        }
        self.arrivals += 1;
        self.ready.retain(|other| *other != task);
        let state = &mut self.tasks[task];
        (state.awaits, state.due, state.arrival) =
            (Some(awaited), limit.map(|time| self.now + time), self.arrivals);
        Ok(None)
    }

    fn wake(&mut self, task: usize, answer: Answer) {
        let state = &mut self.tasks[task];
        (state.awaits, state.due) = (None, None);
        match state.call {
            Call::Await { .. } if state.relocks.is_none() => state.relocks = Some(answer.0),
            _ => state.answer = Some(answer),
        }
        if !state.is_suspended {
            self.ready.push(task);
        }
    }

    fn wake_all(&mut self, awaited: Awaited, outcome: Result<(), Error>) {
        for task in self.waiters(awaited) {
            self.wake(task, (outcome, self.partial(task)));
        }
    }

    fn give_up(&mut self, task: usize, outcome: Result<(), Error>) {
        self.wake(task, (outcome, self.partial(task)));
        self.inherit();
    }

    /// Gives a task what its call asks of an object, if the object has it.
    fn try_serve(&mut self, task: usize, it: usize) -> Option<Vec<u8>> {
        let (state, object) = (&mut self.tasks[task], &mut self.objects[it]);
        match &state.call {
            Call::Wait(..) => object.count = object.count.checked_sub(1)?,
            Call::Allocate(..) if object.count < POOL_BLOCKS => object.count += 1,
            Call::Receive(_, most, _) if !object.bytes.is_empty() => {
                return Some(object.bytes.drain(..object.bytes.len().min(*most)).collect());
            }
            Call::Send(_, data, _) => {
                let (left, room) = (&data[state.sent..], MAILBOX_BYTES - object.bytes.len());
                let piece = if left.len() <= room || data.len() > MAILBOX_BYTES {
                    left.len().min(room)
                } else {
                    0
                };
                object.bytes.extend(&left[..piece]);
                state.sent += piece;
                return (state.sent == data.len()).then(|| vec![state.sent as u8]);
            }
            &Call::WaitFlags { bits, options, .. } => {
                let found = object.count as u32 & bits;
                if found == 0 || (options & FLAGS_ALL != 0 && found != bits) {
                    return None;
                }
                object.count &= !(found * u32::from(options & FLAGS_CLEAR != 0)) as usize;
                return Some(vec![found as u8]);
            }
            _ => return None,
        }
        Some(vec![])
    }

    /// Serves waiters for as long as any can go on. Only flags serve one past the first.
    fn serve(&mut self, it: usize) {
        loop {
            let before = self.objects[it].bytes.len();
            let (senders, takers): (Vec<_>, Vec<_>) =
                (self.waiters(Awaited::Object(it)).into_iter())
                    .partition(|task| matches!(self.tasks[*task].call, Call::Send(..)));
            let in_turn = if self.objects[it].kind == Kind::Flags { usize::MAX } else { 1 };
            let mut candidates = takers.into_iter().take(in_turn).chain(senders.first().copied());
            match candidates.find_map(|task| Some((task, self.try_serve(task, it)?))) {
                Some((task, data)) => self.wake(task, (Ok(()), data)),
                None if self.objects[it].bytes.len() == before => return,
                None => {}
            }
        }
    }

    fn send(
        &mut self,
        me: usize,
        it: usize,
        bytes: usize,
        limit: Limit,
    ) -> Result<Option<Vec<u8>>, Error> {
        let room = MAILBOX_BYTES - self.object(it)?.bytes.len();
        let is_ahead = |task: &usize| {
            matches!(self.tasks[*task].call, Call::Send(..))
                && self.tasks[*task].urgency <= self.tasks[me].urgency
        };
        let is_first = !self.waiters(Awaited::Object(it)).iter().any(is_ahead);
        let outcome = match is_first && (bytes <= room || limit == Some(0)) {
            true => self.try_serve(me, it).map(Some).ok_or(Error::Timeout),
            false => self.wait(me, Awaited::Object(it), limit),
        };
        self.serve(it);
        outcome
    }

    fn accept(&mut self, server: usize, client: usize) -> Vec<u8> {
        self.tasks[client].awaits = Some(Awaited::ReplyFrom(server));
        let Call::Ask(_, byte, _) = self.tasks[client].call else { unreachable!() };
        [[byte].as_slice(), &client.to_le_bytes()].concat()
    }

    fn give(&mut self, mutex: usize, owner: Option<usize>) {
        self.arrivals += 1;
        let mutex = &mut self.objects[mutex];
        (mutex.owner, mutex.count) = (owner, self.arrivals as usize);
        (mutex.locked_level, mutex.lent) = (mutex.level, None);
    }

    fn pass_on(&mut self, mutex: usize, outcome: Result<(), Error>) {
        let heir = self.waiters(Awaited::Object(mutex)).first().copied();
        self.give(mutex, heir);
        self.objects[mutex].is_abandoned = heir.is_none() && outcome.is_err();
        if let Some(heir) = heir {
            let urgency = &mut self.tasks[heir].urgency;
            *urgency = self.objects[mutex].ceiling.unwrap_or(*urgency).min(*urgency);
            self.wake(heir, (outcome, vec![]));
        }
    }

    /// Whom a task waits for, and whether that one inherits from it.
    fn blocker(&self, task: usize) -> Option<(usize, bool)> {
        match self.tasks[task].awaits? {
            Awaited::Object(it) => Some((
                self.objects[it].owner?,
                self.objects[it].kind != Kind::Mutex(Protocol::None),
            )),
            Awaited::Server(server) | Awaited::ReplyFrom(server) => Some((server, true)),
            Awaited::Ending(other) => Some((other, false)),
            _ => None,
        }
    }

    fn refuse_cycle(&self, me: usize, owner: usize) -> Result<(), Error> {
        let mut chain = std::iter::successors(Some(owner), |task| Some(self.blocker(*task)?.0));
        if chain.any(|task| task == me) { Err(Error::Deadlock) } else { Ok(()) }
    }

    fn urgency(&self, task: usize) -> Urgency {
        let waiters =
            self.living.iter().filter(|other| self.blocker(**other) == Some((task, true)));
        let held = self.objects.iter().filter(|object| object.owner == Some(task));
        let lent = waiters
            .map(|waiter| self.urgency(*waiter))
            .chain(held.flat_map(|mutex| mutex.ceiling.into_iter().chain(mutex.lent)));
        lent.fold(self.tasks[task].own, Ord::min)
    }

    /// Brings urgencies up to date.
    fn inherit(&mut self) {
        for task in self.living.clone() {
            let urgency = self.urgency(task);
            if std::mem::replace(&mut self.tasks[task].urgency, urgency) != urgency
                && self.ready.contains(&task)
            {
                self.ready.retain(|other| *other != task);
                let behind_running = self.ready.iter().position(|other| {
                    Some(*other) == self.running && self.tasks[*other].urgency == urgency
                });
                self.ready.insert(behind_running.map_or(0, |index| index + 1), task);
            }
        }
    }

    /// A waiter that has left, or moved, may have been in another's way.
    fn serve_all(&mut self) {
        for task in self.living.clone() {
            if let Some(Awaited::Object(it)) = self.tasks[task].awaits {
                self.serve(it);
            }
        }
    }

    fn set_priority(&mut self, task: usize, priority: u64) {
        let Task { own: own @ (2, ..), urgency: old, .. } = self.tasks[task] else { return };
        self.tasks[task].own = (2, priority, 0);
        let new = self.urgency(task);
        let is_its_own = old == own && new == self.tasks[task].own;
        if is_its_own && new != old && self.running != Some(task) && self.ready.contains(&task) {
            self.tasks[task].urgency = new;
            self.ready.retain(|other| *other != task);
            self.ready.push(task);
        }
    }

    fn end(&mut self, task: usize) {
        self.living.retain(|other| *other != task);
        self.ready.retain(|other| *other != task);
        (self.tasks[task].is_alive, self.tasks[task].awaits) = (false, None);
        // A block that it was handed, and never took, goes back.
        if let Task { call: Call::Allocate(pool, _), answer: Some((Ok(()), _)), .. } =
            self.tasks[task]
        {
            self.objects[pool].count -= 1;
            self.serve(pool);
        }
        for mutex in self.held_from_the_last(task) {
            self.pass_on(mutex, Err(Error::OwnerDied));
        }
        self.wake_all(Awaited::ReplyFrom(task), Err(Error::Deleted));
        self.wake_all(Awaited::Server(task), Err(Error::Deleted));
        self.wake_all(Awaited::Ending(task), Ok(()));
    }

    fn held_from_the_last(&self, task: usize) -> Vec<usize> {
        let mut held: Vec<_> =
            (0..self.objects.len()).filter(|it| self.objects[*it].owner == Some(task)).collect();
        held.sort_by_key(|it| std::cmp::Reverse(self.objects[*it].count));
        held
    }
}
