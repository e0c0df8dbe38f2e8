<template>
  <label class="upload">{{ label }}<input type="file" multiple @change="send" /></label>
</template>
<script>
module.exports = {
  methods: {
    async send(event) {
      const files = [...event.target.files];
      for (const [at, file] of files.entries()) {
        const content = file.size > this.most_bytes ? new ArrayBuffer(1) : await file.arrayBuffer();
        this.receive({ name: file.name, size: file.size, at, of: files.length }, [content]);
      }
      event.target.value = "";
    },
  },
};
</script>
