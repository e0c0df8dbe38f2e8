<template>
  <div ref="box" class="chart"></div>
</template>
<script>
module.exports = {
  mounted() {
    const cdn = window.solara.cdn;
    requirejs([`${cdn}/echarts@5.4.0/dist/echarts.min.js`], (echarts) => {
      if (this.gone) return;
      this.chart = echarts.init(this.$refs.box);
      this.chart.on("click", (event) => event.dataType === "node" && this.pick(event.name));
      this.chart.on("legendselectchanged", ({ name, selected }) => (this.clicked = { ...this.clicked, [name]: selected[name] }));
      this.observer = new ResizeObserver(() => this.chart.resize());
      this.observer.observe(this.$refs.box);
      this.draw();
    });
  },
  beforeDestroy() {
    this.gone = true;
    if (this.chart) {
      this.observer.disconnect();
      this.chart.dispose();
    }
  },
  watch: {
    option() {
      this.draw();
    },
  },
  methods: {
    draw() {
      if (!this.chart || this.gone) return;
      // The option comes as text, which Vue need not watch number by number.
      const option = JSON.parse(this.option);
      // What was shown or hidden in the legend stays so as the years pass.
      if (option.legend) option.legend.selected = { ...option.legend.selected, ...this.clicked };
      this.chart.setOption(option, { notMerge: true, lazyUpdate: true });
    },
  },
};
</script>
