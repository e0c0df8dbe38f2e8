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
      // The option comes as text, which Vue need not watch number by number.
      if (this.chart && !this.gone) this.chart.setOption(JSON.parse(this.option), { notMerge: true, lazyUpdate: true });
    },
  },
};
</script>
