//! `read_texture` works on other adapters too, and gives what it gives on the device.

use libtest_mimic::Trial;
use refrast_device::ReadError;
use refrast_device::wgpu31::read_texture;
use wgpu::TextureFormat::*;
use wgpu::{Features, TextureUsages, TextureViewDimension as Dimension};

use crate::adapters::{Gpu, OURS, peers};
use crate::image::{Contents, Image};
use crate::trial;

pub fn trials() -> Vec<Trial> {
    let cleared = |format, samples| Image {
        levels: 1,
        samples,
        contents: Contents::Clears,
        ..Image::new(format, Dimension::D2)
    };
    // No adapter may round these.
    let images = [
        Image::new(Bgra8UnormSrgb, Dimension::D2Array),
        Image::new(Rg8Unorm, Dimension::D1),
        Image::new(Rgba16Sint, Dimension::D3),
        Image::new(R32Uint, Dimension::Cube),
        cleared(Depth32FloatStencil8, 4),
    ];
    let of_image =
        |image: Image| trial(format!("readback::{:?}", image.format), move || agree(image));
    let mut trials = Vec::from(images.map(of_image));
    trials.push(trial("readback::a_usage_that_allows_no_reading".into(), usage_is_named));
    trials
}

fn agree(image: Image) {
    for usage in [TextureUsages::empty(), TextureUsages::COPY_SRC] {
        let read = |gpu: &Gpu| read_texture(&gpu.device, &gpu.queue, &image.create(gpu, usage));
        let ours = read(&OURS).unwrap();
        for peer in peers(image.format, image.usage(), Features::empty()) {
            assert!(read(peer).unwrap() == ours, "on {} with {usage:?}", peer.name);
        }
    }
}

fn usage_is_named() {
    let usage = TextureUsages::RENDER_ATTACHMENT;
    for peer in peers(R8Unorm, usage, Features::empty()) {
        let texture = peer.device.create_texture(&wgpu::TextureDescriptor {
            usage,
            ..crate::compressed::descriptor(R8Unorm, [1, 1, 1])
        });
        let error = read_texture(&peer.device, &peer.queue, &texture).unwrap_err();
        assert!(matches!(&error, ReadError::Unreadable(cause) if cause.contains("COPY_SRC")));
    }
}
