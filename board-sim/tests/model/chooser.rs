//! Picks each call at random, leaning towards those that do something.

use fastrand::Rng;
use rtos_core::abi::Protocol;
use rtos_core::config::POOLS;

use crate::call::*;
use crate::model::Model;

/// The first task, which never blocks for good and is never touched, so the run always goes on.
pub const KEEPER: usize = 0;

const MAX_TASKS: usize = 9;

const KINDS: [Kind; 11] = [
    Kind::Semaphore,
    Kind::Semaphore,
    Kind::Mutex(Protocol::Inherit),
    Kind::Mutex(Protocol::Inherit),
    Kind::Mutex(Protocol::Inherit),
    Kind::Mutex(Protocol::Ceiling),
    Kind::Mutex(Protocol::None),
    Kind::Condvar,
    Kind::Flags,
    Kind::Mailbox,
    Kind::Pool,
];

pub struct Chooser {
    random: Rng,
    /// The last two objects made in each place of `KINDS`. The earlier is stale.
    places: [Vec<usize>; KINDS.len()],
    /// Most calls of a run are from one family, so that its corners are reached.
    favourite: usize,
}

/// What tasks have in hand: blocks by their pool, and requests by client and number.
pub struct InHand<'a> {
    pub blocks: &'a [usize],
    pub requests: &'a [(usize, u64)],
}

impl Chooser {
    pub fn new(seed: u64) -> Self {
        Self {
            random: Rng::with_seed(seed),
            places: Default::default(),
            favourite: seed as usize % 8,
        }
    }

    pub fn choose(&mut self, model: &Model, me: usize, in_hand: &InHand<'_>) -> Call {
        for (place, kind) in self.places.iter_mut().zip(KINDS) {
            let is_gone =
                place.last().is_none_or(|it| !model.objects[*it].exists && self.random.u8(..) < 64);
            // A deleted pool keeps its slot while blocks are out.
            let lent =
                || model.objects.iter().filter(|it| it.kind == Kind::Pool && it.count > 0).count();
            if is_gone && (kind != Kind::Pool || lent() < POOLS) {
                *place = place.last().copied().into_iter().chain([model.objects.len()]).collect();
                return Call::Create(kind);
            }
        }
        let family = if self.random.bool() { self.favourite } else { self.random.usize(..8) };
        loop {
            let call = match (me, family) {
                (KEEPER, _) => self.for_keeper(model),
                (_, 0) => self.on_tasks(model),
                _ if self.random.u8(..) < 20 => self.on_tasks(model),
                (_, family) => self.on_objects(model, me, family, in_hand),
            };
            match call {
                // It would lock again at once, and the model is not told which of that and the
                // work that its leaving makes possible comes first.
                Some(Call::Wake(task)) if model.tasks[task].relocks.is_some() => {}
                Some(call) => return call,
                None => {}
            }
        }
    }

    fn for_keeper(&mut self, model: &Model) -> Option<Call> {
        match self.random.u8(..6) {
            0 => Some(Call::Sleep(1)),
            1 => self.other(model).map(Call::Resume),
            2 => self.other(model).map(Call::Wake),
            _ => self.spawn(model).or(Some(Call::Sleep(1))),
        }
    }

    fn spawn(&mut self, model: &Model) -> Option<Call> {
        let deadline = (self.random.u8(..3) == 0).then(|| self.random.u64(1..6));
        (model.living.len() < MAX_TASKS)
            .then(|| Call::Spawn { priority: self.random.u64(1..5), deadline })
    }

    /// Mostly a living task, and now and then any that there has been.
    fn other(&mut self, model: &Model) -> Option<usize> {
        let task = match self.random.u8(..10) {
            0 => self.random.usize(..model.tasks.len()),
            _ => *self.random.choice(&model.living)?,
        };
        Some(task).filter(|task| *task != KEEPER)
    }

    fn limit(&mut self) -> Limit {
        self.random.choice([None, None, Some(0), Some(1), Some(2), Some(3)]).unwrap()
    }

    fn object(&mut self, places: std::ops::Range<usize>) -> usize {
        let place = &self.places[self.random.usize(places)];
        if self.random.u8(..) < 8 { place[0] } else { place[place.len() - 1] }
    }

    fn on_tasks(&mut self, model: &Model) -> Option<Call> {
        let (task, limit) = (self.other(model)?, self.limit());
        Some(match self.random.u8(..24) {
            0 => Call::Exit,
            1 => Call::Kill(task),
            2 => Call::Join(task, limit),
            3..=4 => Call::Suspend(task),
            5..=8 => Call::Resume(task),
            9..=10 => Call::Wake(task),
            11..=15 => Call::SetPriority(task, self.random.u64(1..5)),
            16..=17 => Call::Yield,
            18..=19 => Call::Sleep(self.random.u64(1..3)),
            20 => Call::AddUser(self.object(4..6), task),
            21 => Call::Delete(self.object(0..KINDS.len())),
            _ => self.spawn(model)?,
        })
    }

    fn on_objects(
        &mut self,
        model: &Model,
        me: usize,
        family: usize,
        in_hand: &InHand<'_>,
    ) -> Option<Call> {
        let (limit, gives) = (self.limit(), self.random.bool());
        let held =
            self.places[2..7].iter().flatten().filter(|it| model.objects[**it].owner == Some(me));
        let held: Vec<_> = held.copied().collect();
        let mutex = self.random.choice(held).unwrap_or(self.object(2..7));
        let bytes = self.random.choice([32, 240, 1000]).map(|most| self.random.usize(1..most))?;
        Some(match (family, gives) {
            (1, true) => Call::Signal(self.object(0..2)),
            (1, false) => Call::Wait(self.object(0..2), limit),
            (2, true) => Call::Unlock(mutex),
            (2, false) => Call::Lock(self.object(2..7), limit),
            (3, _) if model.objects[mutex].owner != Some(me) && self.random.bool() => {
                Call::Lock(mutex, limit)
            }
            (3, true) => Call::Notify { condvar: self.object(7..8), all: self.random.bool() },
            (3, false) => Call::Await { condvar: self.object(7..8), mutex, limit },
            (4, true) => Call::Set(self.object(8..9), 1 << self.random.u8(..4)),
            (4, false) => {
                let (bits, options) = (self.random.u32(1..16), self.random.u32(..4));
                Call::WaitFlags { flags: self.object(8..9), bits, options, limit }
            }
            (5, true) => Call::Send(
                self.object(9..10),
                (0..bytes).map(|_| self.random.u8(..)).collect(),
                limit,
            ),
            (5, false) => Call::Receive(self.object(9..10), bytes, limit),
            (6, true) => Call::Free(*self.random.choice(in_hand.blocks)?),
            (6, false) => Call::Allocate(self.object(10..11), limit),
            (_, true) => match self.random.choice(in_hand.requests) {
                Some((client, number)) => Call::Reply(*client, *number, self.random.u8(..)),
                None => Call::Listen(limit),
            },
            (_, false) => Call::Ask(self.other(model)?, self.random.u8(..), limit),
        })
    }
}
