package web

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/edgeagent/edge-agent/hw"
)

// machineMetrics shows the counters, the PWM outputs and the analog inputs. A counter is a gauge, since it can be set.
func machineMetrics(pins hw.Pins, counters map[string]float64) []prometheus.Collector {
	readings, readable := map[string]float64{}, map[string]float64{}
	for name, value := range pins.Readings {
		readable[name] = 0
		if value != nil {
			readings[name], readable[name] = *value, 1
		}
	}
	return []prometheus.Collector{
		gaugesByName("edge_agent_counter", "The rule set's counters, in hours or tasks.", counters),
		gaugesByName("edge_agent_output_level_percent", "The level of each PWM output.", pins.Levels),
		gaugesByName("edge_agent_input_value", "The value of each analog input that can be read.", readings),
		gaugesByName("edge_agent_input_readable", "1 while an analog input can be read.", readable),
	}
}

func gaugesByName(metric, help string, values map[string]float64) prometheus.Collector {
	gauges := prometheus.NewGaugeVec(prometheus.GaugeOpts{Name: metric, Help: help}, []string{"name"})
	for name, value := range values {
		gauges.WithLabelValues(strings.ToValidUTF8(name, "?")).Set(value)
	}
	return gauges
}
