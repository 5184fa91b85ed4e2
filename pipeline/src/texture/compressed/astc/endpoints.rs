//! The two colours between which a partition's texels lie.

use std::array::from_fn;

type Rgba = [i32; 4];

/// The number of integers that an endpoint `mode` takes.
pub(super) fn length(mode: u32) -> u32 {
    2 * (mode / 4 + 1)
}

/// The endpoints in 8 bits, from the mode's `values`. The modes of high dynamic range have none.
pub(super) fn decode(mode: u32, values: &[i32]) -> Option<[Rgba; 2]> {
    // In most modes, the values alternate between the endpoints. Alpha is opaque unless given.
    let channels = |values: &[i32]| match *values {
        [grey] | [grey, _] => [grey, grey, grey, 255],
        [grey, _, alpha] | [grey, _, alpha, _] => [grey, grey, grey, alpha],
        _ => from_fn(|channel| values.get(2 * channel).copied().unwrap_or(255)),
    };
    let first = channels(values);
    let second = channels(&values[1..]);

    let endpoints = match mode {
        // Grey, without and with alpha.
        0 | 4 => [first, second],
        // Grey and an offset.
        1 => {
            let grey = values[0] >> 2 | values[1] & 0xc0;
            [channels(&[grey]), channels(&[grey + (values[1] & 0x3f)])]
        }
        // Grey and alpha, and their offsets.
        5 => base_and_sum(first, second, 4),
        // A colour and a factor that darkens it, without and with two alphas.
        6 | 10 => {
            let alphas = values.get(4..).filter(|rest| !rest.is_empty()).unwrap_or(&[255; 2]);
            let darken = |channel: usize| (values[channel] * values[3]) >> 8;
            [
                [darken(0), darken(1), darken(2), alphas[0]],
                [values[0], values[1], values[2], alphas[1]],
            ]
        }
        // Two colours, without and with alpha.
        8 | 12 => order([first, second]),
        // A colour and its offsets, without and with alpha.
        9 | 13 => order(base_and_sum(first, second, values.len() / 2)),
        _ => return None,
    };
    Some(endpoints.map(|endpoint| endpoint.map(|code| code.clamp(0, 255))))
}

/// In the first `channels`, an offset has 6 signed bits, and above them its base's highest bit.
fn base_and_sum(mut base: Rgba, offsets: Rgba, channels: usize) -> [Rgba; 2] {
    let mut sum = base;
    for channel in 0..channels {
        let offset = ((offsets[channel] >> 1 & 0x3f) ^ 0x20) - 0x20;
        base[channel] = base[channel] >> 1 | offsets[channel] & 0x80;
        sum[channel] = base[channel] + offset;
    }
    [base, sum]
}

/// If the brighter endpoint comes first, the two are swapped, and drawn halfway to their blue.
fn order([first, second]: [Rgba; 2]) -> [Rgba; 2] {
    let brightness = |[red, green, blue, _]: Rgba| red + green + blue;
    let contract =
        |[red, green, blue, alpha]: Rgba| [(red + blue) >> 1, (green + blue) >> 1, blue, alpha];
    if brightness(second) >= brightness(first) {
        [first, second]
    } else {
        [second, first].map(contract)
    }
}
