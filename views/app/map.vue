<template>
  <div ref="box" class="map"></div>
</template>
<script>
module.exports = {
  mounted() {
    // Both are the package's own files, which the report also uses. They are sent once, and only `shown` each year.
    this.$refs.box.innerHTML = this.blank;
    this.paint = new Function(`${this.script}; return setaiMap`)()(this.$refs.box, (code) => this.pick(code));
    this.paint(JSON.parse(this.shown));
  },
  watch: {
    shown() {
      this.paint(JSON.parse(this.shown));
    },
  },
};
</script>
