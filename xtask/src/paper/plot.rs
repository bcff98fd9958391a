//! Panels of formulas and measurements, as one SVG.

use std::ops::Range;

use anyhow::Result;
use plotters::{
    coord::{
        Shift,
        ranged1d::{AsRangedCoord, ValueFormatter},
    },
    prelude::*,
};

const PANEL: (u32, u32) = (440, 320);
const FONT: &str = "sans-serif";
/// Told apart under the common kinds of colour blindness.
pub(super) const BLUE: RGBColor = RGBColor(0, 114, 178);
pub(super) const ORANGE: RGBColor = RGBColor(213, 94, 0);
pub(super) const GREY: RGBColor = RGBColor(130, 130, 130);

/// Formulas are lines, and measurements are dots.
pub(super) enum Marks {
    Line(Vec<(f64, f64)>),
    Dots(Vec<(f64, f64)>),
    /// Each with its lowest and highest value.
    Intervals(Vec<(f64, f64, [f64; 2])>),
}

pub(super) struct Panel {
    pub(super) title: String,
    pub(super) x: Range<f64>,
    pub(super) y: Range<f64>,
    pub(super) series: Vec<(&'static str, RGBColor, Marks)>,
}

#[derive(Clone, Copy)]
pub(super) enum Scale {
    Linear,
    LogX,
    LogLog,
}

pub(super) struct Figure {
    pub(super) scale: Scale,
    /// Of the x and the y axis.
    pub(super) labels: [&'static str; 2],
    /// Where it stands in the first panel. It serves them all.
    pub(super) legend: SeriesLabelPosition,
    /// Two to a row.
    pub(super) panels: Vec<Panel>,
}

impl Figure {
    pub(super) fn svg(&self) -> Result<String> {
        let (mut svg, rows) = (String::new(), self.panels.len().div_ceil(2));
        let size = (2 * PANEL.0, rows as u32 * PANEL.1);
        let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        canvas.fill(&WHITE)?;
        for (area, panel) in canvas.split_evenly((rows, 2)).into_iter().zip(&self.panels) {
            let (x, y) = (panel.x.clone(), panel.y.clone());
            match self.scale {
                Scale::Linear => self.draw(&area, panel, x, y)?,
                Scale::LogX => self.draw(&area, panel, x.log_scale(), y)?,
                Scale::LogLog => self.draw(&area, panel, x.log_scale(), y.log_scale())?,
            }
        }
        canvas.present()?;
        drop(canvas);
        Ok(svg)
    }

    fn draw<X, Y>(
        &self,
        area: &DrawingArea<SVGBackend<'_>, Shift>,
        panel: &Panel,
        x: X,
        y: Y,
    ) -> Result<()>
    where
        X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
        Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let mut chart = ChartBuilder::on(area)
            .caption(&panel.title, (FONT, 18))
            .margin(12)
            .x_label_area_size(40)
            .y_label_area_size(56)
            .build_cartesian_2d(x, y)?;
        // Rounding first keeps 0.30000000000000004 off the axes.
        let number = |value: &f64| ((value * 1e6).round() / 1e6).to_string();
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GREY.mix(0.2))
            .label_style((FONT, 15))
            .x_labels(if matches!(self.scale, Scale::Linear) {
                3
            } else {
                6
            })
            .y_labels(7)
            .x_label_formatter(&number)
            .y_label_formatter(&number)
            .x_desc(self.labels[0])
            .y_desc(self.labels[1])
            .draw()?;
        for &(label, colour, ref marks) in &panel.series {
            let (stroke, dot) = (colour.stroke_width(2), move |at| {
                Circle::new(at, 3, colour.filled())
            });
            let series = match marks {
                Marks::Line(points) => {
                    chart.draw_series([PathElement::new(&points[..], stroke)])?
                }
                Marks::Dots(points) => chart
                    .draw_series(points.iter().map(|&at| Circle::new(at, 3, colour.filled())))?,
                Marks::Intervals(points) => {
                    chart.draw_series(points.iter().map(|&(x, y, [low, high])| {
                        ErrorBar::new_vertical(x, low, y, high, colour.filled(), 6)
                    }))?
                }
            };
            match marks {
                Marks::Line(_) => {
                    series.legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], stroke))
                }
                _ => series.legend(move |(x, y)| dot((x + 9, y))),
            }
            .label(label);
        }
        if !std::ptr::eq(panel, &self.panels[0]) {
            return Ok(());
        }
        chart
            .configure_series_labels()
            .position(self.legend.clone())
            .label_font((FONT, 15))
            .background_style(WHITE.mix(0.8))
            .draw()?;
        Ok(())
    }
}
