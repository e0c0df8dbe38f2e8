<template>
  <span hidden></span>
</template>
<script>
module.exports = {
  mounted() {
    this.wind();
  },
  beforeDestroy() {
    clearTimeout(this.timer);
  },
  watch: {
    beat() {
      this.wind();
    },
    language() {
      this.wind();
    },
    running() {
      this.wind();
    },
  },
  methods: {
    wind() {
      document.documentElement.lang = this.language;
      clearTimeout(this.timer);
      if (!this.running) return;
      const wait = Math.max(this.interval - (performance.now() - (this.last || 0)), 20);
      this.timer = setTimeout(() => {
        this.last = performance.now();
        this.tick(this.beat);
      }, wait);
    },
  },
};
</script>
