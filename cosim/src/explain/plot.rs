//! Each output's brightness over time, as SVG.

use ledcosim_model::internal::time::{Exact, Time};
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::Test,
    stimulus::{Pacing, Stimulus},
};

const SAMPLES: u64 = 4000;
const LEFT: f64 = 92.0;
const WIDTH: f64 = 780.0;
const TOP: f64 = 44.0;
const GAP: f64 = 12.0;
const LIT_LANE: f64 = 80.0;
const DARK_LANE: f64 = 8.0;

/// For each output, the times at which its brightness changes and what it becomes.
fn sample(test: &Test, duration: Time) -> Vec<Vec<(Time, f64)>> {
    let mut lanes = vec![vec![(0, 0.0)]; test.chip.outputs()];
    let setup = Setup {
        expectations: false,
        ..Setup::PLAIN
    };
    let mut playback = Playback::new(test, setup);
    let interval = duration.div_ceil(SAMPLES);
    let mut next = 0;
    while playback.advance(interval) {
        if playback.batch.until < next {
            continue;
        }
        next = playback.batch.until + interval;
        for (channel, lane) in lanes.iter_mut().enumerate() {
            let brightness = playback.device.brightness(channel);
            if brightness != lane[lane.len() - 1].1 {
                lane.push((playback.batch.until, brightness));
            }
        }
    }
    lanes
}

/// Where a time is drawn.
fn x_of(time: Time, duration: Time) -> f64 {
    LEFT + WIDTH * time as f64 / duration as f64
}

/// Adds the elements of one output's lane, which begins at `top`. Returns where it ends.
fn draw_lane(
    svg: &mut Vec<String>,
    channel: usize,
    lane: &[(Time, f64)],
    top: f64,
    duration: Time,
) -> f64 {
    let is_lit = lane.len() > 1;
    let (height, class) = if is_lit {
        (LIT_LANE, "lit")
    } else {
        (DARK_LANE, "dark")
    };
    let base = top + height;
    let y = top + height / 2.0 + 6.0;
    svg.push(format!(
        r#"<text x="8" y="{y}" class="name">out{channel}</text>"#
    ));
    if is_lit {
        for (share, label) in [(0.0, "0"), (0.5, "50 %"), (1.0, "100 %")] {
            let y = base - height * share;
            svg.push(format!(r#"<path d="M{LEFT} {y}h{WIDTH}" class="grid"/>"#));
            let (x, y) = (LEFT - 6.0, y + 4.0);
            svg.push(format!(
                r#"<text x="{x}" y="{y}" text-anchor="end">{label}</text>"#
            ));
        }
    }
    let mut path = format!("M{LEFT} {base}");
    for &(time, brightness) in lane {
        let (x, y) = (x_of(time, duration), base - height * brightness);
        path += &format!("H{x:.1}V{y:.1}");
    }
    path += &format!("H{}V{base}", LEFT + WIDTH);
    svg.push(format!(r#"<path d="{path}" class="{class}"/>"#));
    base
}

/// The elements of the time axis, whose lines reach down to `bottom`.
fn axis(duration: Time, bottom: f64) -> Vec<String> {
    let mut steps =
        (0..20).flat_map(|power| [1, 2, 5].map(|digit| 10u64.pow(power).saturating_mul(digit)));
    let step = steps.find(|step| duration / step <= 10).unwrap_or(duration);
    let mut svg = Vec::new();
    for time in (0..=duration / step).map(|tick| tick * step) {
        let label = match time {
            0 => "0".to_owned(),
            _ => Exact(time).to_string(),
        };
        let (x, y) = (x_of(time, duration), bottom + 14.0);
        svg.push(format!(
            r#"<path d="M{x:.1} {TOP}V{bottom}" class="grid"/>"#
        ));
        svg.push(format!(
            r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{label}</text>"#
        ));
    }
    svg
}

/// The whole SVG file for a test.
pub fn plot(test: &Test) -> String {
    let duration = Stimulus::duration(test, Pacing::NOMINAL);
    let mut lanes = Vec::new();
    let mut top = TOP;
    for (channel, lane) in sample(test, duration).iter().enumerate() {
        top = draw_lane(&mut lanes, channel, lane, top, duration) + GAP;
    }
    let body = [axis(duration, top), lanes].concat().join("\n");
    let title = format!("{}: brightness of the {}'s outputs", test.name, test.chip);
    let title = title
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(char::is_control, " ");
    let width = LEFT + WIDTH + 28.0;
    let height = top + 28.0;
    let size = format!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#);
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" {size} role="img">
<title>{title}</title>
<style>
text {{ font: 11px sans-serif; fill: #555 }}
.title {{ font: bold 14px sans-serif; fill: #111 }}
.name {{ font: 12px monospace; fill: #111 }}
.grid {{ stroke: #e2e2e2 }}
.lit {{ fill: #f5b942; fill-opacity: .55; stroke: #a86500 }}
.dark {{ fill: none; stroke: #999 }}
</style>
<rect width="100%" height="100%" fill="#fff"/>
<text x="8" y="24" class="title">{title}</text>
{body}
</svg>
"##
    )
}
