//! Gives each register its place, by linear scan.
//!
//! Registers share as few places as their lifetimes allow, so that the register file stays in the
//! cache. An instruction's results never share a place with its operands.

use crate::Error;
use crate::lanes::{BLOCK, VECTOR};
use crate::limits::MAX_SCALARS;
use crate::lower::Lowered;
use crate::program::{Code, Instruction, Program, Register};
use crate::vary::Order;

/// Positions in the body, with both ends included.
#[derive(Clone, Copy)]
struct Interval {
    start: u32,
    end: u32,
}

/// Allocates for batches of up to so many `lanes`.
pub(super) fn allocate(lowered: Lowered, varying: &[bool], lanes: usize) -> Result<Program, Error> {
    let Lowered { mut code, interface, label_count, subgroup_size, variation, .. } = lowered;
    let lanes = lanes.next_multiple_of(BLOCK);
    let positions = Positions::of(&code, label_count);
    let lifetimes = lifetimes(&mut code, &positions, varying.len());

    // Step 1: number the places of each kind of register.
    let mut places = vec![0; varying.len()];
    let row_count = assign_places(&lifetimes, |register| varying[register], &mut places);
    let uniform_count = assign_places(&lifetimes, |register| !varying[register], &mut places);
    if row_count > MAX_SCALARS {
        return Err(Error::TooLarge(format!("it keeps over {MAX_SCALARS} scalars at once")));
    }

    // Step 2: rename, with the rows after the uniform vectors.
    let row_length = (lanes / VECTOR) as u32;
    let rename = |register: &mut Register| {
        let place = places[register.index()];
        *register = match varying[register.index()] {
            true => Register::at(uniform_count + place * row_length, true),
            false => Register::at(place, false),
        };
    };
    code.constants.iter_mut().for_each(|(register, _)| rename(register));
    code.inputs.iter_mut().for_each(|(register, _)| rename(register));
    for step in code.prologue.iter_mut().chain(&mut code.body) {
        let instruction = &mut step.instruction;
        instruction.visit_operands(rename);
        instruction.results_mut().iter_mut().for_each(rename);
        for moved in instruction.moves_mut().into_iter().flatten() {
            rename(&mut moved.source);
            rename(&mut moved.target);
        }
    }

    let vector_count = (uniform_count + row_count * row_length) as usize;
    let subgroup_size = subgroup_size as usize;
    let order = variation.map_or(Order::Forward, |variation| variation.invocation_order);
    let lane_order = (order != Order::Forward).then(|| {
        let mut lanes: Vec<usize> = (0..lanes).collect();
        order.arrange(&mut lanes);
        lanes
    });
    let labels = positions.labels;
    let uniform_count = uniform_count as usize;
    Ok(Program {
        code,
        interface,
        labels,
        lanes,
        vector_count,
        uniform_count,
        subgroup_size,
        lane_order,
    })
}

/// Where the labels of a body are.
struct Positions {
    labels: Vec<u32>,
    /// For a label that is the head of a loop, the position of the loop's last instruction.
    loop_ends: Vec<u32>,
}

impl Positions {
    fn of(code: &Code, label_count: u32) -> Self {
        let mut labels = vec![0; label_count as usize];
        let mut loop_ends = labels.clone();
        for (position, step) in (0..).zip(&code.body) {
            match step.instruction {
                Instruction::Label(label) | Instruction::Loop { head: label, .. } => {
                    labels[label.0 as usize] = position;
                }
                Instruction::Repeat { head, .. } => loop_ends[head.0 as usize] = position,
                _ => {}
            }
        }
        Self { labels, loop_ends }
    }
}

/// For each register that is in use, the positions over which it must be kept.
fn lifetimes(code: &mut Code, positions: &Positions, count: usize) -> Vec<Option<Interval>> {
    let mut lifetimes: Vec<Option<Interval>> = vec![None; count];
    let mut keep = |register: Register| {
        lifetimes[register.index()] = Some(Interval { start: 0, end: u32::MAX });
    };
    code.constants.iter().for_each(|&(register, _)| keep(register));
    code.inputs.iter().for_each(|&(register, _)| keep(register));
    for step in &mut code.prologue {
        step.instruction.results_mut().iter().for_each(|&result| keep(result));
    }

    // The loops around the present position, from the outermost.
    let mut loops: Vec<Interval> = Vec::new();
    for (position, step) in (0..).zip(&mut code.body) {
        let instruction = &mut step.instruction;

        // What a loop reads from before it must last through all its turns.
        let mut read = |register: &mut Register| {
            if let Some(lifetime) = &mut lifetimes[register.index()] {
                let later_loop =
                    loops.get(loops.partition_point(|around| around.start <= lifetime.start));
                lifetime.end = lifetime.end.max(later_loop.map_or(position, |later| later.end));
            }
        };
        instruction.visit_operands(&mut read);
        for moved in instruction.moves_mut().into_iter().flatten() {
            read(&mut moved.source);
        }

        let mut written = Interval { start: position, end: position };
        match *instruction {
            Instruction::Loop { head, .. } => {
                written.end = positions.loop_ends[head.0 as usize];
                loops.push(written);
            }
            Instruction::Repeat { .. } => _ = loops.pop(),
            // What a lane takes out of a loop must last through the turns of the others.
            Instruction::Jump { label, .. } => {
                written.end = positions.labels[label.0 as usize];
                let left_loop = loops.get(loops.partition_point(|around| around.end > written.end));
                written.start = left_loop.map_or(position, |left| left.start);
            }
            _ => {}
        }
        let mut write = |register: Register| {
            let lifetime = lifetimes[register.index()].get_or_insert(written);
            lifetime.start = lifetime.start.min(written.start);
            lifetime.end = lifetime.end.max(written.end);
        };
        instruction.results_mut().iter().for_each(|&result| write(result));
        instruction.moves_mut().into_iter().flatten().for_each(|moved| write(moved.target));
    }
    lifetimes
}

/// Fills in the place of each register of one kind, and returns the number of places.
fn assign_places(
    lifetimes: &[Option<Interval>],
    is_of_kind: impl Fn(usize) -> bool,
    places: &mut [u32],
) -> u32 {
    let mut by_start: Vec<(usize, Interval)> = (0..lifetimes.len())
        .filter(|&register| is_of_kind(register))
        .filter_map(|register| Some((register, lifetimes[register]?)))
        .collect();
    let mut by_end = by_start.clone();
    by_start.sort_by_key(|(_, lifetime)| lifetime.start);
    by_end.sort_by_key(|(_, lifetime)| lifetime.end);

    let mut count = 0;
    // The place that was freed last is reused first, since it is the likeliest to be in the cache.
    let mut free = Vec::new();
    let mut ending = by_end.into_iter().peekable();
    for (register, lifetime) in by_start {
        while let Some((ended, _)) = ending.next_if(|(_, other)| other.end < lifetime.start) {
            free.push(places[ended]);
        }
        places[register] = free.pop().unwrap_or_else(|| {
            count += 1;
            count - 1
        });
    }
    count
}
