//! Triangles that share the edges on which a sample's coverage depends.
//!
//! Each of them alone may cover the sample or not. But the specifications give a sample on a shared
//! edge to exactly one side, so together they leave no crack and draw nothing twice. A *seam* is such
//! a group: two triangles along an edge, or a fan around a vertex.

use super::coverage::Coverage;

/// The most seams that are followed at once in one sample. Each doubles its states.
const MOST_AT_ONCE: u32 = 4;

/// What tells a vertex from others. Vertices that are equal in this surely have the same position.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Identity {
    /// Its exact position in clip space.
    Position([f32; 4]),
    /// A number that it shares with the vertices that have its position, whichever that is.
    Class(u32),
}

/// The ends of a triangle's edge, with its inside on the right.
pub(crate) type Edge = [Identity; 2];

/// The edges of one triangle that a sample may lie on either side of.
#[derive(Clone, Copy)]
pub(crate) struct Contact {
    pub edges: [Option<Edge>; 2],
    /// Whether the triangle covers the sample in one fixed placement of all vertices.
    pub covers_nominally: bool,
}

impl Contact {
    /// The contact of a triangle with this `coverage`, given the `identity` of each corner.
    pub fn of(coverage: Coverage, identity: impl Fn(usize) -> Identity) -> Option<Self> {
        let Coverage::AtEdges { edges, covers_nominally } = coverage else { return None };
        let edges = edges.map(|edge| edge.map(|corners| corners.map(&identity)));
        Some(Self { edges, covers_nominally })
    }
}

/// A triangle's place in a seam.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    /// A bit that no other seam has while this one's triangles arrive.
    pub bit: u8,
    /// No later triangle belongs to the seam.
    pub is_last: bool,
    /// Exactly one of the seam's triangles covers the sample. Otherwise at most one does.
    pub is_closed: bool,
}

/// The place in a seam, if any, of each primitive that reaches a sample, in the order of drawing.
pub(crate) fn find(contacts: &[Option<Contact>]) -> Vec<Option<Member>> {
    let mut members = vec![None; contacts.len()];
    // For each bit, the first primitive from which it is free again.
    let mut free_from = [0; MOST_AT_ONCE as usize];
    for group in groups(contacts) {
        let covers = |&&index: &&usize| contacts[index].is_some_and(|own| own.covers_nominally);
        let is_closed = group.unpaired_edges == 0;
        // Within a closed outline the number of triangles over a point is the outline's winding
        // number, wherever the inner edges lie. So one placement tells it for all.
        let is_exclusive = group.triangles.len() == 2
            || is_closed && group.triangles.iter().filter(covers).count() == 1;
        if !is_exclusive {
            continue;
        }

        // Give the seam a bit that is free from its first triangle on. Without one, each triangle
        // stays in doubt by itself.
        let [first, .., last] = group.triangles[..] else { continue };
        let Some(slot) = free_from.iter().position(|&from| from <= first) else { continue };
        free_from[slot] = last + 1;
        for index in group.triangles {
            members[index] = Some(Member { bit: 1 << slot, is_last: index == last, is_closed });
        }
    }
    members
}

/// Triangles that are joined by their edges in doubt.
struct Group {
    /// Their places in the order of drawing, ascending.
    triangles: Vec<usize>,
    /// How many of their edges in doubt have no triangle on the other side.
    unpaired_edges: usize,
}

/// An edge in doubt with no triangle yet on its other side.
struct UnpairedEdge {
    edge: Edge,
    /// The place of its triangle in the order of drawing.
    owner: usize,
}

/// The groups, in the order of their first triangles.
fn groups(contacts: &[Option<Contact>]) -> Vec<Group> {
    // Pair each edge with the earliest free one that runs the other way. A triangle's label is the
    // first triangle of its group.
    let mut labels: Vec<usize> = (0..contacts.len()).collect();
    let mut unpaired: Vec<UnpairedEdge> = Vec::new();
    for (index, contact) in contacts.iter().enumerate() {
        let Some(contact) = contact else { continue };
        for [from, to] in contact.edges.into_iter().flatten() {
            let is_across = |other: &UnpairedEdge| other.owner != index && other.edge == [to, from];
            let Some(place) = unpaired.iter().position(is_across) else {
                unpaired.push(UnpairedEdge { edge: [from, to], owner: index });
                continue;
            };

            // Join the two groups, under the earlier label.
            let neighbour = unpaired.remove(place).owner;
            let kept = labels[neighbour].min(labels[index]);
            let dropped = labels[neighbour].max(labels[index]);
            for label in labels[dropped..=index].iter_mut().filter(|label| **label == dropped) {
                *label = kept;
            }
        }
    }

    // Collect the triangles of each label.
    let firsts = (0..contacts.len()).filter(|&index| contacts[index].is_some());
    firsts
        .filter(|&index| labels[index] == index)
        .map(|first| Group {
            triangles: (first..labels.len()).filter(|&index| labels[index] == first).collect(),
            unpaired_edges: unpaired.iter().filter(|edge| labels[edge.owner] == first).count(),
        })
        .collect()
}
